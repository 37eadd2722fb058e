"""Counts, and the questions that they answer.

Each function takes any number of inputs: strings and bytes (read as a file's contents), Paths,
lists of tokens, NumPy arrays, pandas Series and DataFrames, or one Counts.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from ctmax import _native
from ctmax._input import Input, load, parts_of, paths_of
from ctmax._model import Document, Model, ModelList, document_bytes, read_alone
from ctmax._options import Counting, Modelling, Options, check_keywords, fitting, modelling, whole
from ctmax._reading import Reading, reading
from ctmax._result import Result


class Counts:
    """The counts of every context up to one depth, from :func:`count`.

    Build them once and ask them many questions. They pickle, compare, and add up with ``+``.
    """

    def __init__(self, native: _native.Counts) -> None:
        self._native = native
        facts = native.facts()
        self.alphabet = facts["alphabet"]
        self.depth = facts["depth"]
        self.edges = facts["edges"]
        self.symbols = facts["symbols"]
        self._text = facts["text"]
        self._advice = facts["advice"]

    def merge(self, other: "Counts") -> "Counts":
        """The sum of two counts. Their depths, edges and alphabets must agree."""
        return Counts(self._native.merge(other._native))

    def fit(
        self,
        max_leaves: int | None = None,
        *,
        criterion: str | None = None,
        **options: Unpack[Modelling],
    ) -> Model:
        return fit(self, max_leaves=max_leaves, criterion=criterion, **options)

    def top(self, n: int = 10, **options: Unpack[Modelling]) -> ModelList:
        return top(self, n=n, **options)

    def yoyo(self, max_leaves: int, **options: Unpack[Modelling]) -> ModelList:
        return yoyo(self, max_leaves=max_leaves, **options)

    def sample(self, n: int = 100, seed: int = 0, **options: Unpack[Modelling]) -> ModelList:
        return sample(self, n=n, seed=seed, **options)

    def entropy(self, draws: int = 1000, seed: int = 0, **options: Unpack[Modelling]) -> Result:
        return entropy(self, draws=draws, seed=seed, **options)

    def score(
        self,
        model: Model | Document | None = None,
        leaves: str | Iterable[Any] | None = None,
        **options: Unpack[Modelling],
    ) -> Model:
        return score(self, model=model, leaves=leaves, **options)

    def __add__(self, other: "Counts") -> "Counts":
        return self.merge(other) if isinstance(other, Counts) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self._native.same_as(other._native)

    def __hash__(self) -> int:
        return hash((self.depth, self.symbols))

    def __repr__(self) -> str:
        return f"<ctmax.Counts: {self._text}{f'; {self._advice}' if self._advice else ''}>"

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Counts.__init__(self, _native.Counts.from_bytes(state))


def _ready_counts(
    inputs: Sequence[Input | Counts], options: Mapping[str, Any]
) -> _native.Counts | None:
    check_keywords(options, Options.__annotations__)
    if len(inputs) != 1 or not isinstance(inputs[0], Counts):
        return None
    if late := [key for key in Reading.__annotations__ if options.get(key) is not None]:
        raise ValueError(
            f"{late[0]} applies when data is read, and these are counts; pass it to ctmax.count"
        )
    return inputs[0]._native


def _counted(inputs: Sequence[Input | Counts], options: Mapping[str, Any]) -> _native.Counts:
    if (ready := _ready_counts(inputs, options)) is not None:
        return ready
    parts = parts_of(inputs, options)
    if (paths := paths_of(parts)) is not None:
        return _native.Counts.read(paths, reading(options), modelling(options))
    return load(parts, options).count(modelling(options))


def _sequences(inputs: Sequence[Input | Counts], options: Mapping[str, Any]) -> _native.Data | None:
    """The data itself, for an estimator that counts cannot serve."""
    if _ready_counts(inputs, options) is None and _native.needs_sequences(modelling(options)):
        return load(parts_of(inputs, options), options)
    return None


def count(*inputs: Input, **options: Unpack[Counting]) -> Counts:
    """Counts every context once. No context crosses from one sequence to the next."""
    check_keywords(options, Counting.__annotations__)
    return Counts(_counted(inputs, options))


def fit(
    *inputs: Input | Counts,
    max_leaves: int | None = None,
    criterion: str | None = None,
    **options: Unpack[Options],
) -> Model:
    """The most probable (MAP) model, or the best with at most ``max_leaves`` leaves.

    With ``criterion="bic"`` or ``"aic"``, it is the model with the least of that instead.
    For dozens of labels or more, give ``estimator="backoff"``.
    Data whose counts do not fit in memory is taken in parts, with the same result.
    """
    choices = fitting(max_leaves, criterion)
    if (counts := _ready_counts(inputs, options)) is not None:
        return Model(counts.fit(choices, modelling(options)))
    parts = parts_of(inputs, options)
    if (paths := paths_of(parts)) is not None:
        return Model(_native.fit_files(paths, reading(options), choices, modelling(options)))
    return Model(load(parts, options).fit(choices, modelling(options)))


def top(*inputs: Input | Counts, n: int = 10, **options: Unpack[Options]) -> ModelList:
    """The ``n`` most probable models, best first, or all of them if there are fewer."""
    return ModelList._of(_counted(inputs, options).top(whole(n, "n"), modelling(options)))


def yoyo(*inputs: Input | Counts, max_leaves: int, **options: Unpack[Options]) -> ModelList:
    """For each possible number of leaves up to ``max_leaves``, the best model with that many."""
    return ModelList._of(
        _counted(inputs, options).yoyo(whole(max_leaves, "max_leaves"), modelling(options))
    )


def sample(
    *inputs: Input | Counts, n: int = 100, seed: int = 0, **options: Unpack[Options]
) -> ModelList:
    """``n`` independent draws from the exact posterior."""
    return ModelList._of(
        _counted(inputs, options).sample(whole(n, "n"), whole(seed, "seed"), modelling(options))
    )


def entropy(
    *inputs: Input | Counts, draws: int = 1000, seed: int = 0, **options: Unpack[Options]
) -> Result:
    """The posterior of the entropy rate, in bits a symbol: its mean, sd and 95% interval."""
    counts = _counted(inputs, options)
    return Result(counts.entropy(whole(draws, "draws"), whole(seed, "seed"), modelling(options)))


def score(
    *inputs: Input | Counts,
    model: Model | Document | None = None,
    leaves: str | Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> Model:
    """A given ``model``, or the tree with these ``leaves``, with its counts and scores on the data."""
    if model is None and leaves is not None:
        model = {"leaves": leaves.split(",") if isinstance(leaves, str) else list(leaves)}
    elif model is None or leaves is not None:
        raise ValueError("give the tree as either model= or leaves=")
    ready = model._native if isinstance(model, Model) else None
    document = b"" if isinstance(model, Model) else document_bytes(model)
    choices = modelling(options)
    if (counts := _ready_counts(inputs, options)) is not None:
        return Model(counts.score(ready or counts.model_from_json(document), choices))

    are_typed = leaves is not None
    parts = parts_of(inputs, options)
    in_its_bins = {**options, "for_model": ready or read_alone(document)}
    if paths := paths_of(parts):
        given = (ready, document, are_typed)
        return Model(_native.score_files(paths, given, reading(in_its_bins), choices))
    data = load(parts, in_its_bins)
    if are_typed:
        return Model(data.score(data.typed_model(document, choices), choices))
    return Model(data.score(ready or data.model_from_json(document), choices))


def report(*inputs: Input | Counts, title: str | None = None, **options: Unpack[Options]) -> str:
    """One self-contained HTML page about the data."""
    return (_sequences(inputs, options) or _counted(inputs, options)).report(
        title, modelling(options)
    )
