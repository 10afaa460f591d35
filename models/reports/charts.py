"""Small charts for reports, all in one style."""

import io
import warnings
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec

import matplotlib
from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")
_SIZE = 10, 3.2
# Names stay text: they can be searched, and a dollar sign starts no formula.
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def chart(draw: Callable[Concatenate[Figure, _Arguments], None]) -> Callable[_Arguments, bytes]:
    """Turns a function that draws on a figure into one that returns SVG."""

    def as_svg(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> bytes:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure(figsize=_SIZE, layout="constrained")
            draw(figure, *arguments, **options)
            file = io.BytesIO()
            figure.savefig(file, format="svg", metadata={"Date": None})
            return file.getvalue()

    return as_svg
