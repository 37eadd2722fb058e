"""Groups of sequences: which one a sequence belongs to, and where they differ.

The groups are the inputs, or the items of one dictionary, or are told apart by ``by``. That is a
table's column, or a label for each sequence.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

from ctmax import _native
from ctmax._input import Input
from ctmax._options import Options, modelling, whole
from ctmax._reading import symbol_name
from ctmax._result import Picture, Result
from ctmax._sequential import binned_like, read_data
from ctmax._tables import adapted

Groups: TypeAlias = Input | Mapping[Any, Input]
By: TypeAlias = str | int | Iterable[object] | None


def _by_labels(
    inputs: Sequence[Any], by: Iterable[object], options: Mapping[str, Any]
) -> _native.Data:
    labels = [symbol_name(label) or "" for label in adapted(by)]
    if "" in labels:
        raise ValueError(f"label {labels.index('') + 1} of by= is missing; drop that sequence")
    return _native.labelled(read_data(inputs, options), labels, None)


def _by_name(groups: Mapping[Any, Any], options: Mapping[str, Any]) -> _native.Data:
    if options.get("bins") is not None:
        options = binned_like(read_data(list(groups.values()), options), options)
    return _native.of_groups(
        [(str(name), read_data([group], options)) for name, group in groups.items()]
    )


def _grouped(inputs: Sequence[Any], by: By, options: Mapping[str, Any]) -> _native.Data:
    if isinstance(by, str | int):
        return read_data(inputs, options, by=by)
    if by is not None:
        return _by_labels(inputs, by, options)
    if len(inputs) == 1 and isinstance(inputs[0], Mapping):
        return _by_name(inputs[0], options)
    if all(isinstance(item, os.PathLike) for item in inputs):
        return read_data(inputs, options)
    return _by_name(dict(enumerate(inputs, start=1)), options)


def classify(
    *inputs: Groups,
    by: By = None,
    new: Input | None = None,
    folds: int = 5,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Gives each ``new`` sequence its class and posteriors. Without any, it cross-validates.

    The classes are the inputs, a dictionary's items, or the values of ``by``: a column, or a label
    for each sequence.
    """
    training = _grouped(inputs, by, options)
    choices = modelling(options)
    if new is None:
        return Result(
            _native.cross_validate(training, whole(folds, "folds"), whole(seed, "seed"), choices)
        )
    classifier = _native.Classifier.learn(training, choices)
    data = read_data([new], {**binned_like(training, options), "weight": None})
    return Result(classifier.classify(data, options.get("threads") or 0))


def contrast(*inputs: Groups, by: By = None, **options: Unpack[Options]) -> Picture:
    """The contexts in which the groups differ, most probable first.

    The groups are as for :func:`classify`, but a column may change along a sequence.
    """
    return Picture(*_native.contrast(_grouped(inputs, by, options), modelling(options)))
