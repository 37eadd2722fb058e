"""Results that are the commands' JSON, and print as their text."""

import json
from typing import Any

from ctmax import _native


class Result(dict[str, Any]):
    """The command's JSON. Its fields are attributes too, and it prints as the command's text."""

    _text = ""

    def __init__(self, shown: tuple[str, str] = ("{}", "")) -> None:
        super().__init__(json.loads(shown[0]))
        self._text = shown[1]

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(self)}")
        return self[name]

    def __repr__(self) -> str:
        return self._text


class Picture(Result):
    """A result that shows as a picture in Jupyter. Pickling keeps its fields and text alone."""

    def __init__(self, drawn: _native.Drawn, shown: tuple[str, str]) -> None:
        super().__init__(shown)
        self._drawn = drawn

    def to_svg(self) -> str:
        return self._drawn.written("svg")

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, ((json.dumps(self), self._text),)


class Chart(Picture):
    """A picture that has a table too."""

    def to_csv(self) -> str:
        return self._drawn.written("csv")


class Track(Chart):
    """A result along sequences. Each method gives what the command writes to such a file."""

    def to_bed(self) -> str:
        return self._drawn.written("bed")

    def to_bedgraph(self) -> str:
        return self._drawn.written("bedgraph")
