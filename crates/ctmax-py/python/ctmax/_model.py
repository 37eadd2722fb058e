"""Tree models."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from ctmax import _native
from ctmax._input import contents, load, parts_of, refuse_file_name
from ctmax._options import whole
from ctmax._reading import Symbols, symbol_names

if TYPE_CHECKING:
    import pandas as pd

Document: TypeAlias = str | bytes | os.PathLike[str] | Mapping[str, Any]


def document_bytes(document: Document) -> bytes:
    if isinstance(document, str):
        refuse_file_name(document)
    return contents(json.dumps(document) if isinstance(document, Mapping) else document)


def past_names(past: Symbols, alphabet: list[str]) -> list[str]:
    """A string over an alphabet of characters is those characters, commas included."""
    if isinstance(past, str) and past in alphabet:
        return [past]
    if isinstance(past, str) and "," in alphabet:
        return list(past)
    return symbol_names(past)


@dataclass(frozen=True)
class Leaf:
    """A context, oldest symbol first, and what follows it. Lists follow the alphabet.

    Counts are whole numbers, unless weights give them fractions.
    """

    context: tuple[str, ...]
    counts: list[float] | None
    probabilities: list[float] | None
    split_probability: float | None


class Model:
    """A context tree with its leaves' parameters. In Jupyter it shows as a picture.

    The scores are those of the model document. A model typed by hand has none until it is scored.
    A back-off tree has NaN for ``max_log_likelihood``, ``aic`` and ``bic``.
    """

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @classmethod
    def from_json(cls, document: Document) -> "Model":
        """Reads a model document from its text, a Path or a dictionary."""
        return cls(_native.Model.from_json(document_bytes(document)))

    def to_json(self) -> str:
        """The model document, as ``ctmax fit --json`` writes it."""
        return self._native.to_json()

    @cached_property
    def _facts(self) -> "_native._ModelFacts":
        return self._native.facts()

    @property
    def alphabet(self) -> list[str]:
        return list(self._facts["alphabet"])

    @property
    def depth(self) -> int:
        """The longest context that was allowed."""
        return self._facts["depth"]

    @property
    def edges(self) -> str:
        """``skip``, ``start`` or ``both``. With the last two, the alphabet ends in the edge."""
        return self._facts["edges"]

    @property
    def cuts(self) -> list[float] | None:
        """The cut points by which numbers become its symbols, if its data was binned."""
        return self._facts["cuts"]

    @property
    def prior(self) -> str | None:
        """The prior's name. For ``auto``, this has the α that was found."""
        return self._facts["prior"]

    @property
    def estimator(self) -> str | None:
        """The estimator's name. For ``auto``, this has the γ that was found."""
        return self._facts["estimator"]

    @property
    def leaf_count(self) -> int:
        return self._facts["leaf_count"]

    @property
    def natural_code(self) -> str:
        return self._facts["natural_code"]

    @property
    def leaves(self) -> list[Leaf]:
        """Every leaf. A full tree has unvisited ones too."""
        return [
            Leaf(
                tuple(leaf["context"]),
                leaf["counts"],
                leaf["probabilities"],
                leaf["split_probability"],
            )
            for leaf in self._native.leaves()
        ]

    def _scores(self) -> "_native._Scores":
        if (scores := self._native.scores()) is None:
            raise AttributeError("this model has no scores; get them with ctmax.score")
        return scores

    @property
    def symbols(self) -> float:
        """The number of symbols scored: a whole number, unless weights give it a fraction."""
        return self._scores()["symbols"]

    @property
    def bits(self) -> dict[str, float]:
        """The two-pass code length, under ``model``, ``data`` and ``total``."""
        scores = self._scores()
        return {
            "model": scores["model_bits"],
            "data": scores["data_bits"],
            "total": scores["total_bits"],
        }

    @property
    def evidence_bits(self) -> float:
        """The one-pass (CTW) code length."""
        return self._scores()["evidence_bits"]

    @property
    def log2_posterior(self) -> float:
        return self._scores()["log2_posterior"]

    @property
    def max_log_likelihood(self) -> float:
        return self._scores()["max_log_likelihood"]

    @property
    def aic(self) -> float:
        return self._scores()["aic"]

    @property
    def bic(self) -> float:
        return self._scores()["bic"]

    def table(self) -> "pd.DataFrame":
        """A pandas table with a row for each leaf: its count, and each symbol's probability."""
        import pandas as pd

        between = "" if all(len(name) == 1 for name in self.alphabet) else " "
        columns = [
            "context",
            "count",
            "split_probability",
            *(f"P({name})" for name in self.alphabet),
        ]
        blank = [None] * len(self.alphabet)
        rows = [
            [
                between.join(leaf.context),
                leaf.counts and sum(leaf.counts),
                leaf.split_probability,
                *(leaf.probabilities or blank),
            ]
            for leaf in self.leaves
        ]
        return pd.DataFrame(rows, columns=columns)

    def predict_proba(self, past: Symbols = ()) -> list[float]:
        """The next symbol's distribution after ``past``, oldest first, in the alphabet's order."""
        return self._native.probabilities_after(past_names(past, self._facts["alphabet"]))

    def generate(self, n: int, *, seed: int = 0, past: Symbols | None = None) -> list[Any]:
        """Draws ``n`` symbols.

        A model with ``edges="both"`` ends its own sequences. It returns a list of them, and draws
        the last to its end.
        """
        names = None if past is None else past_names(past, self._facts["alphabet"])
        sequences = self._native.generate(whole(n, "n"), whole(seed, "seed"), names)
        if self.edges == "both":
            return sequences
        return sequences[0] if sequences else []

    def to_svg(self, rows: int | None = None) -> str:
        """The tree, with its lighter branches folded to fit ``rows`` rows."""
        return self._native.to_svg(whole(rows, "rows"))

    def to_dot(self, rows: int | None = None) -> str:
        return self._native.to_dot(whole(rows, "rows"))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __str__(self) -> str:
        return self._native.to_text() + (
            f"Note: {advice}.\n" if (advice := self._facts["advice"]) else ""
        )

    def __repr__(self) -> str:
        return f"<ctmax.Model: {self.leaf_count} leaves, depth {self.depth}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.natural_code)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_json, (self.to_json(),)


class ModelList(list[Model]):
    """The answer to ``top``, ``yoyo`` or ``sample``. It prints as the command's table."""

    _table = ""

    @classmethod
    def _of(cls, listed: tuple[list[_native.Model], str]) -> "ModelList":
        models = cls(map(Model, listed[0]))
        models._table = listed[1]
        return models

    def __repr__(self) -> str:
        return self._table or super().__repr__()


def read_alone(document: bytes) -> _native.Model | None:
    """None for a typed model that needs the data's alphabet, and so has no bins either."""
    try:
        return _native.Model.from_json(document)
    except ValueError:
        return None


def load_for(
    model: Model | Document, inputs: Iterable[Any], options: Mapping[str, Any]
) -> tuple[_native.Data, _native.Model]:
    """The data in the model's bins, and the model, whose alphabet defaults to that of the data."""
    parts = parts_of(inputs, options)
    if isinstance(model, Model):
        return load(parts, {**options, "for_model": model._native}), model._native
    document = document_bytes(model)
    data = load(parts, {**options, "for_model": read_alone(document)})
    return data, data.model_from_json(document)
