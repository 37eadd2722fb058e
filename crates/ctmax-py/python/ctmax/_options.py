"""The keywords of an analysis, as the native module takes them."""

import json
import operator
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypedDict, overload

from ctmax._reading import Reading, optional_text

Prior: TypeAlias = str | Mapping[str, object]


class Counting(Reading, total=False):
    depth: int | None
    edges: str | None
    threads: int


class Modelling(TypedDict, total=False):
    prior: Prior | None
    estimator: str | None
    threads: int


class Options(Counting, total=False):
    prior: Prior | None
    estimator: str | None


def check_keywords(options: Mapping[str, object], known: Iterable[str]) -> None:
    if unknown := options.keys() - known:
        raise TypeError(
            f"unexpected keyword {min(unknown)!r}; the choices include {', '.join(sorted(known))}"
        )


@overload
def whole(value: int, name: str) -> int: ...
@overload
def whole(value: None, name: str) -> None: ...
def whole(value: int | None, name: str) -> int | None:
    if value is not None and not 0 <= operator.index(value) < 2**64:
        raise ValueError(f"{name} is {value}; give a whole number that is not negative, nor huge")
    return value


def prior_text(prior: Prior | None) -> str | None:
    return "@" + json.dumps(prior) if isinstance(prior, Mapping) else optional_text(prior)


def modelling(options: Mapping[str, Any]) -> dict[str, object]:
    return {
        "depth": whole(options.get("depth"), "depth"),
        "edges": optional_text(options.get("edges")),
        "prior": prior_text(options.get("prior")),
        "estimator": optional_text(options.get("estimator")),
        "threads": whole(options.get("threads") or 0, "threads"),
    }


def fitting(max_leaves: int | None, criterion: str | None) -> tuple[int | None, bool | None]:
    """The most leaves, and whether BIC or AIC decides, if either does."""
    if criterion not in (None, "bic", "aic"):
        raise ValueError(f"criterion is {criterion!r}; give 'bic' or 'aic', or leave it out")
    return whole(max_leaves, "max_leaves"), None if criterion is None else criterion == "bic"
