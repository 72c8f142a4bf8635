"""What all pictures share: colours, type, and saving. Lengths on the page are in points."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, BinaryIO

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

INCH = 72.0
DPI = 144

INK, MUTED, RULE, PAPER = "#1f2937", "#5b6573", "#c9ced6", "#ffffff"
OUTSIDE, OBSTACLE = "#eceef1", "#7b8491"
SHELF, SHELF_EDGE, ACCESS, ACCESS_EDGE = "#f0dcb4", "#b8975a", "#fdf6df", "#dcc88a"
STATION, STATION_EDGE = "#8fdcb8", "#0b7a50"
CHARGER, CHARGER_EDGE, PARKING, PARKING_EDGE = "#e4d4f4", "#9a4fb5", "#dfe5ee", "#5b6573"
ROAD, TWO_WAY, JUNCTION = "#2563b8", "#9a4fb5", "#173d73"
ENVELOPE, OVERLAP = "#d9e7fa", "#f7a8c4"
ERROR, WARNING = "#d11f2f", "#c96a00"

_SETTINGS: dict[str, Any] = {
    "axes.edgecolor": RULE,
    "axes.formatter.limits": (-9, 12),
    "axes.formatter.useoffset": False,
    "axes.labelcolor": MUTED,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ccmp",
    "text.color": INK,
    "text.hinting": "none",
    "text.parse_math": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MEASURING_SIZE = 100


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this. The caller's own matplotlib settings neither apply nor change."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def save(figure: Figure, file: BinaryIO, kind: str) -> None:
    """Write a `png`, `svg` or `pdf`. The same figure gives the same bytes."""
    figure.savefig(file, format=kind, dpi=DPI, metadata=_UNDATED[kind])


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def width_of(text: str, size: float) -> float:
    """The length of a line of regular type."""
    return size * sum(map(_advance, text))


def shortened(text: str, size: float, room: float) -> str:
    """The text, cut to fit if need be."""
    if width_of(text, size) <= room:
        return text
    room -= width_of("…", size)
    for count, letter in enumerate(text):
        if (room := room - width_of(letter, size)) < 0:
            return text[:count] + "…"
    return text


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@cache
def _advance(letter: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=_MEASURING_SIZE)
    with_it, without = (
        TextToPath().get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(with_it - without) / _MEASURING_SIZE
