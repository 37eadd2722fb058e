"""Symbols that are not known: what comes next in open sequences, and what is missing from others."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from ctmax import _native
from ctmax._input import Input, load, parts_of, refuse_file_name
from ctmax._model import Document, Model
from ctmax._options import Options, check_keywords, modelling, whole
from ctmax._reading import Symbols, reading, symbol_names
from ctmax._result import Result
from ctmax._sequential import read_data
from ctmax._tables import is_table

# What still applies to lists, where the other keywords describe the table that is learnt from.
_FOR_LISTS = ("as_", "past", "split")


def _given_model(
    model: Model | Document | None, train_on: Input | None, options: Mapping[str, Any]
) -> _native.Model | None:
    check_keywords(options, Options.__annotations__)
    if model is None:
        if train_on is None:
            return None
        return _native.learn(read_data([train_on], options, to_learn=True), modelling(options))
    if train_on is not None or options.get("prior") or options.get("estimator"):
        raise ValueError("model= is fitted already; drop train_on=, prior= and estimator=")
    return (model if isinstance(model, Model) else Model.from_json(model))._native


def _read_for(
    model: _native.Model, inputs: Sequence[Input], options: Mapping[str, Any]
) -> _native.Data:
    """One line or list of the model's labels is one sequence, whatever it might otherwise be."""
    options = {**options, "weight": None}
    only = inputs[0] if len(inputs) == 1 else None
    if isinstance(only, list | tuple) and all(isinstance(item, str) for item in only):
        if not only:
            only = ""
        elif _native.are_labels_of(list(only), model):
            options["as_"] = "tokens"
        elif len(only) == 1:
            only = only[0]
    if isinstance(only, str):
        refuse_file_name(only)
        if (typed := _native.typed_sequence(only, model, reading(options))) is not None:
            return typed
    parts = parts_of(inputs, options)
    if not any(isinstance(part, str | bytes | os.PathLike) or is_table(part) for part in parts):
        options = {keyword: options.get(keyword) for keyword in _FOR_LISTS}
    return load(parts, {**options, "for_model": model})


def forecast(
    *inputs: Input,
    model: Model | Document | None = None,
    train_on: Input | None = None,
    top: int = 3,
    ahead: int | None = None,
    until: Symbols = (),
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """What comes next in each open sequence, under ``model`` or one fitted to ``train_on``.

    Each of ``sequences`` has its ``top`` likeliest ``next`` symbols, and ``symbols_left`` if the model
    has ends. ``ahead`` adds the symbol so many steps on. ``until`` adds ``first``: the chance that each
    of those symbols comes first, or that the sequence ends without them.
    """
    fitted = _given_model(model, train_on, options)
    if fitted is None:
        raise ValueError("there is nothing to forecast with; give model= or train_on=")
    choices = {
        "top": whole(top, "top"),
        "ahead": whole(ahead, "ahead"),
        "until": until if isinstance(until, str) else symbol_names(until),
        "seed": whole(seed, "seed"),
    }
    data = _read_for(fitted, inputs, options)
    return Result(_native.forecast(data, fitted, choices, modelling(options)))


def fill(
    *inputs: Input,
    model: Model | Document | None = None,
    train_on: Input | None = None,
    top: int = 3,
    draw: bool = False,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Each missing value's posterior, in ``gaps``, and the completed ``sequences``.

    Without ``model`` or ``train_on``, it learns from the input itself. Each gap takes its likeliest
    symbol, or with ``draw`` they are one joint draw, as multiple imputation needs.
    """
    if (fitted := _given_model(model, train_on, options)) is None:
        data = read_data(inputs, options, to_learn=True)
        fitted = _native.learn(data, modelling(options))
    else:
        data = _read_for(fitted, inputs, options)
    choices = {"top": whole(top, "top"), "draw": bool(draw), "seed": whole(seed, "seed")}
    shown, completed = _native.fill(data, fitted, choices, modelling(options))
    result = Result(shown)
    result["sequences"] = completed
    return result
