"""A figure measured in points, and saving it."""

import base64
import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from bayescat.errors import InputError
from bayescat.results.figures.colours import FAINT, INK
from bayescat.writing.names import printable, shortened
from bayescat.writing.outputs import File, check_output, is_stream, write_output

FONT_SIZE, _LONGEST_NAME = 8, 80
_CAPTION_LINE, _CAPTION_LETTER = 9, 3.7  # points
_FORMATS: dict[str, Any] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
# Text stays text, for editing, and the same figure gives the same file.
_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "bayescat"}


class _Shown(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot is in use."""
        return _contents(self, "png", 110)


def sheet(width: float, height: float) -> tuple[Figure, Axes]:
    """Its axes fill it, and count points from the top left."""
    figure = _Shown(figsize=(width / 72, height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def fitted(name: str) -> str:
    return shortened(name, _LONGEST_NAME)


def write(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    """Names are neither mathematics nor TeX."""
    style = dict[str, Any](size=FONT_SIZE, color=INK, va="center") | style
    axes.text(x, y, printable(text), parse_math=False, usetex=False, **style)


def add_caption(figure: Figure, text: str, colour: str = FAINT) -> None:
    """The figure grows downwards to hold it."""
    width, height = 72 * figure.get_size_inches()
    lines = textwrap.wrap(text, int((width - 16) / _CAPTION_LETTER))
    grown = height + _CAPTION_LINE * len(lines)
    figure.set_size_inches(width / 72, grown / 72)
    share = height / grown
    for axes in figure.axes:
        left, bottom, across, up = axes.get_position().bounds
        axes.set_position((left, 1 - share + share * bottom, across, share * up))
    page = figure.axes[0]
    page.set_position((0, 0, 1, 1))
    page.set_ylim(grown, 0)
    for number, line in enumerate(lines):
        write(page, 8, height + _CAPTION_LINE * number, line, size=6.5, color=colour)


@contextlib.contextmanager
def _any_letters() -> Iterator[None]:
    """For measuring, and for SVG, whose viewer finds a font for the letters that ours lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def width_of(text: str, size: float = FONT_SIZE, style: Any = "normal") -> float:
    font = FontProperties(size=size, style=style)
    with _any_letters():
        return text_to_path.get_text_width_height_descent(printable(text), font, False)[0]


def widest(texts: Iterable[str]) -> float:
    """Of names, once they are `fitted`."""
    return max(width_of(fitted(text)) for text in texts)


def _contents(figure: Figure, form: str, dpi: int = 200) -> bytes:
    content = io.BytesIO()
    quiet = _any_letters() if form == "svg" else contextlib.nullcontext()
    with matplotlib.rc_context(_SETTINGS), quiet:
        figure.savefig(content, format=form, dpi=dpi, metadata=_FORMATS[form])
    return content.getvalue()


def embedded(figure: Figure) -> str:
    """As the source of an image, in which no script can run."""
    return "data:image/svg+xml;base64," + base64.b64encode(_contents(figure, "svg")).decode()


def _format_of(file: File) -> str:
    return Path(file).suffix[1:].lower() or "svg"


def check_figure_file(file: File, inputs: Iterable[object] = ()) -> None:
    """A pipe has no ending, and gets SVG."""
    check_output(file, inputs)
    if _format_of(file) not in _FORMATS or not (Path(file).suffix or is_stream(file)):
        raise InputError(f"{file} must end in .svg, .pdf or .png")


def save(figure: Figure, file: File) -> None:
    write_output(file, _contents(figure, _format_of(file)))
