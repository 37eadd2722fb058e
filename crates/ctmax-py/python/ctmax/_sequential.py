"""The questions that need the sequences themselves, and not only their counts."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from ctmax import _native
from ctmax._input import Input, load, parts_of
from ctmax._model import Document, Model, load_for, past_names
from ctmax._options import Counting, Options, check_keywords, modelling, whole
from ctmax._reading import Symbols
from ctmax._result import Result


class SparseModel(Result):
    """A tree with "others" branches. In Jupyter it shows as a picture."""

    def __init__(self, native: _native.SparseModel, shown: tuple[str, str]) -> None:
        super().__init__(shown)
        self._native = native
        self.alphabet = native.alphabet()

    def predict_proba(self, past: Symbols = ()) -> list[float]:
        """Each named symbol's probability after ``past``. Unnamed ones share what is left."""
        return self._native.probabilities_after(past_names(past, self.alphabet))

    def to_svg(self, rows: int | None = None) -> str:
        return self._native.to_svg(whole(rows, "rows"))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a SparseModel cannot be pickled; keep dict(model), or fit it again")


def read_data(
    inputs: Sequence[Input],
    options: Mapping[str, Any],
    known: type = Options,
    contexts: Iterable[object] | None = None,
    **extra: object,
) -> _native.Data:
    check_keywords(options, known.__annotations__)
    return load(parts_of(inputs, options), {**options, **extra}, contexts)


def read_data_for(
    model: Model | Document | None, inputs: Sequence[Input], options: Mapping[str, Any]
) -> tuple[_native.Data, _native.Model | None]:
    if model is None:
        return read_data(inputs, options), None
    check_keywords(options, Options.__annotations__)
    return load_for(model, inputs, options)


def binned_like(data: _native.Data, options: Mapping[str, Any]) -> Mapping[str, Any]:
    return {**options, "bins": cuts} if (cuts := data.cuts()) else options


def _refuse_edges(options: Mapping[str, Any], reason: str) -> None:
    if options.get("edges") not in (None, "skip"):
        raise ValueError(f"{reason}, so it takes no edges=; drop it")


def compare(
    *inputs: Input,
    max_leaves: int | None = None,
    source: Model | Document | None = None,
    **options: Unpack[Options],
) -> Result:
    """One-pass against two-pass code lengths, and their redundancy against a known ``source``."""
    data, known = read_data_for(source, inputs, options)
    return Result(data.compare(whole(max_leaves, "max_leaves"), known, modelling(options)))


def predict(
    *inputs: Input,
    train: float = 0,
    train_on: Input | None = None,
    model: Model | Document | None = None,
    per_sequence: bool = False,
    steps: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Predicts what follows the first ``train`` symbols, or that share of them if it is a float.

    It uses the CTW mixture, which learns as it goes. That is held fixed if it is learnt from other
    data, ``train_on``; or a fixed ``model`` serves. With ``per_sequence``, the field ``sequences`` has
    each one's loss. With ``steps``, that field lists each prediction. For sequences that are still
    open, see :func:`forecast`.
    """
    training = None if train_on is None else read_data([train_on], options)
    reading = options if training is None else binned_like(training, options)
    data, fixed = read_data_for(model, inputs, reading)
    choices = {
        "train": str(train) if isinstance(train, numbers.Integral) else repr(float(train)),
        "model": fixed,
        "train_on": training,
        "per_sequence": bool(per_sequence),
        "steps": bool(steps),
    }
    shown, made = data.predict(choices, modelling(options))
    result = Result(shown)
    if steps:
        result["steps"] = made
    return result


def partition(
    *inputs: Input,
    class_: int = 1,
    contexts: Iterable[object] | None = None,
    context_column: str | int | None = None,
    context_order: Symbols | None = None,
    n: int = 5,
    recent_first: bool = False,
    estimator: str | None = None,
    **options: Unpack[Counting],
) -> Result:
    """Which contexts behave alike. ``class_`` 1 allows any cells, and 2 only intervals.

    The contexts are ``contexts``, one for each symbol, or a table's ``context_column``, or the last
    ``depth`` symbols. Given contexts are sorted, unless ``context_order`` or an ordered Categorical
    says otherwise.
    """
    _refuse_edges(options, "a partition has contexts of one length")
    if class_ not in (1, 2):
        raise ValueError(f"class_ is {class_!r}; give 1 or 2")
    data = read_data(
        inputs,
        options,
        Counting,
        contexts,
        context_column=context_column,
        context_order=context_order,
    )
    choices = modelling({**options, "estimator": estimator})
    return Result(data.partition(class_ == 2, whole(n, "n"), recent_first, choices))


def sparse(
    *inputs: Input, alphabet_size: int | None = None, **options: Unpack[Counting]
) -> SparseModel:
    """A greedy tree with "others" branches, for a large alphabet."""
    _refuse_edges(options, "a sparse tree already codes every symbol")
    data = read_data(inputs, options, Counting, large_alphabet=True)
    return SparseModel(*data.sparse(whole(alphabet_size, "alphabet_size"), modelling(options)))
