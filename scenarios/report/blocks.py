"""What the page is made of. All of it is plain text, which the template escapes."""

import base64
import io
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from scenarios.figures.style import Exhibit
from scenarios.results.plain_text import percent
from scenarios.runs.user_code import explain

_DOTS_PER_INCH, _CSS_PIXELS_PER_INCH, _MOST_DOTS = 130, 96, 3200
# Matplotlib is safe on any thread, but on one at a time.
_DRAWING = threading.Lock()


class Text(NamedTuple):
    text: str
    #: One of 'plain', 'heading', 'caution' and 'verbatim'.
    style: str = "plain"
    anchor: str = ""


class Bullets(NamedTuple):
    items: Sequence[str]


class Cell(NamedTuple):
    text: str
    #: One of 'good', 'doubtful', 'bad', 'words', 'ranged', 'whole' and 'member'.
    style: str = ""
    #: The anchor of a figure. The cell then links to it, by its number.
    figure: str = ""


class HtmlTable(NamedTuple):
    """A table whose first column names its rows. `groups` are titles that span columns."""

    title: str
    header: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    note: str = ""
    groups: Sequence[tuple[str, int]] = ()


class Picture(NamedTuple):
    title: str
    caption: str
    png: str
    width: int
    height: int
    anchor: str = ""


class Failure(NamedTuple):
    """Stands where something could not be made."""

    text: str
    #: That of the figure, if it stands for one.
    anchor: str = ""

    @classmethod
    def of(cls, what: str, error: Exception) -> "Failure":
        return cls(f"{what}: {explain(error)}")


class Explorer(NamedTuple):
    """The numbers that explorer.js draws from."""

    data: Mapping[str, Any]


Block: TypeAlias = Text | Bullets | HtmlTable | Picture | Explorer | Failure


def guarded(what: str, make: Callable[[], Iterable[Block]]) -> Iterator[Block]:
    """The blocks as far as they can be made, so that one fault does not cost the whole report."""
    try:
        yield from make()
    except Exception as error:
        yield Failure.of(f"{what} could not be completed", error)


def picture(exhibit: Exhibit) -> Picture | Failure:
    try:
        with _DRAWING:
            figure = exhibit.draw()
            inches = figure.get_size_inches()
            figure.set_dpi(min(_DOTS_PER_INCH, _MOST_DOTS / max(inches)))
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
        image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())  # type: ignore[arg-type]
        png = _as_png(image)
    except Exception as error:
        return Failure.of(f"The figure '{exhibit.title}' could not be drawn", error)
    width, height = (round(_CSS_PIXELS_PER_INCH * side) for side in inches)
    encoded = base64.b64encode(png).decode("ascii")
    return Picture(exhibit.title, exhibit.caption, encoded, width, height)


def _as_png(image: Image.Image) -> bytes:
    """With a palette, which makes the file much smaller and quicker to compress."""
    indexed, png = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE), io.BytesIO()
    # Quantising averages white with its neighbours, which would print as grey.
    indexed.putpalette([255 if level > 251 else level for level in indexed.getpalette() or ()])
    indexed.save(png, "PNG")
    return png.getvalue()


def chance_cell(chance: float, wanted: float) -> Cell:
    if math.isnan(chance):
        return Cell("")
    return Cell(percent(chance), "good" if chance >= wanted else "")


def words(*texts: str) -> list[Cell]:
    """Cells that are read as text, and so are not aligned as numbers are."""
    return [Cell(text, "words") for text in texts]
