"""Axes to draw on, and saving a picture. Matplotlib is loaded only when one of them is needed."""

import io
import os
import sys
from typing import TYPE_CHECKING, Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.atomic_write import check_writable, write_atomically
from maintpol_sym.files.text import FilePath, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Each format, and the metadata that would make two runs differ.
_FORMATS: dict[str, dict[str, None] | None] = {
    "png": None,
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "eps": None,
    "jpg": None,
    "jpeg": None,
    "tif": None,
    "tiff": None,
    "webp": None,
}
_DOTS_PER_INCH = 150


def new_figure(size: tuple[float, float] = (6.4, 4.4)) -> "Figure":
    """A figure of this size in inches.

    It belongs to pyplot in a notebook and wherever pyplot is in use, so that it is shown as usual.
    Elsewhere it needs no screen, and is freed like any other object.
    """
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def axes(ax: "Axes | None" = None, size: tuple[float, float] = (6.4, 4.4)) -> "Axes":
    """`ax`, or else the axes of a new figure."""
    return new_figure(size).add_subplot() if ax is None else ax


def plain(text: str) -> str:
    """A user's text as a label. Matplotlib would typeset what stands between dollar signs."""
    return printable(text, "\n").replace("$", r"\$")


def check_picture(path: FilePath) -> str:
    """The format of the picture `path`. Call it before long work: it raises what `save` would."""
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise InputError(
            f"Cannot tell a picture's format from '{os.fspath(path)}'. "
            f"End its name in one of {', '.join(f'.{name}' for name in _FORMATS)}."
        )
    check_writable(path)
    return extension


def save(drawing: Any, path: FilePath) -> None:
    """Writes a figure, or the figure of some axes, whole or not at all."""
    import matplotlib

    extension, content = check_picture(path), io.BytesIO()
    metadata = {"metadata": _FORMATS[extension]} if _FORMATS[extension] else {}
    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"svg.hashsalt": "maintpol", "pdf.fonttype": 42, "ps.fonttype": 42}):
        drawing.figure.savefig(content, format=extension, dpi=_DOTS_PER_INCH, **metadata)
    write_atomically(path, content.getvalue())
