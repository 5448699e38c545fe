"""The text of a user's file, whatever saved it."""

import codecs
import logging
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from maintpol_sym.base.dependencies import unrepeatable, was_read
from maintpol_sym.base.errors import InputError

FilePath = str | os.PathLike[str]

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected office document",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF document",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
#: The C0 and C1 controls, Unicode's line separators, its overrides and isolates of direction, and
#: what is no character at all. The joiners and marks with which Persian or Hebrew is spelt stay.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_SAMPLE_BYTES, _BLOCK_BYTES = 4096, 2**20
#: What text is taken for if it is not Unicode. Digits and punctuation are the same in every common
#: code page, so only letters can be wrong.
_ASSUMED = "Windows-1252"


class Decoded(NamedTuple):
    #: The text, in blocks that may end anywhere.
    blocks: Iterator[str]
    #: The code page that was assumed because the bytes are not Unicode, if one was.
    assumed: str | None = None


def name_of(path: FilePath) -> str:
    """What a message calls the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def printable(text: str, kept: str = "") -> str:
    r"""`text` in a form that cannot steer a terminal or reorder what a reader sees.

    A tab or a line break becomes a space. Any other control character is spelt out, as `\u001b`,
    which JSON reads back as that character. Those in `kept` stay as they are.
    """

    def shown(found: re.Match[str]) -> str:
        sign = found[0]
        return sign if sign in kept else " " if sign in "\t\n\r" else f"\\u{ord(sign):04x}"

    return _UNPRINTABLE.sub(shown, text)


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a file, or of standard input for "-", with every line ending a line feed.

    A byte-order mark settles the encoding, then `encoding`. Otherwise UTF-8, UTF-16 and UTF-32 are
    recognised, and anything else is taken for Windows-1252, which is logged as a warning.
    """
    blocks, assumed = decode(read_bytes(path), name_of(path), encoding)
    text = "".join(blocks)
    if assumed:
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, and was read as %s. If its letters look wrong, save it as UTF-8.",
            printable(name_of(path)),
            assumed,
        )
    return text


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        content = _content(path)
    except InputError:
        unrepeatable()
        raise
    if os.fspath(path) == "-":
        unrepeatable()
    was_read(os.path.expanduser(path), content)
    return content


def _content(path: FilePath) -> bytes:
    if os.fspath(path) == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed.")
        stream = getattr(sys.stdin, "buffer", None)
        try:
            return stream.read() if stream else sys.stdin.read().encode()
        except OSError as error:
            raise InputError(f"Cannot read standard input: {error.strerror or error}.") from None
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file):
        raise InputError(f"'{name_of(path)}' is a folder, not a file.")
    try:
        return file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file '{name_of(path)}'.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read '{name_of(path)}': {reason}.") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """`data` as text. `name` is what messages call it."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{name} is not a text file: it is {kind}.")
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    codec = known or _wide_encoding(data) or "utf-8"
    try:
        "".encode(codec)  # It refuses a codec that is not for text, such as hex.
        for _ in _blocks(data, codec, "strict"):
            pass
    except LookupError:
        raise InputError(
            f"Unknown encoding '{codec}'. Examples: utf-8, utf-16, cp1252, cp1251, shift_jis."
        ) from None
    except UnicodeError as error:
        if not known:
            return Decoded(_tidied(_blocks(data, _ASSUMED, "replace"), name), _ASSUMED)
        place = f" at byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"{name} is not valid {codec}{place}.") from None
    return Decoded(_tidied(_blocks(data, codec, "strict"), name))


def _blocks(data: bytes, codec: str, errors: str) -> Iterator[str]:
    """A large file is never text all at once, which can take four times its size."""
    if len(data) <= _BLOCK_BYTES:
        yield data.decode(codec, errors)
        return
    if codecs.lookup(codec).name in ("utf-16", "utf-32"):  # In blocks, they insist on a mark.
        codec = f"{codecs.lookup(codec).name}-{sys.byteorder[0]}e"
    decoder = codecs.getincrementaldecoder(codec)(errors)
    for start in range(0, len(data), _BLOCK_BYTES):
        stop = min(start + _BLOCK_BYTES, len(data))
        try:
            yield decoder.decode(data[start:stop], stop == len(data))
        except UnicodeDecodeError as error:
            error.start += stop - len(error.object)
            raise


def _tidied(blocks: Iterator[str], name: str) -> Iterator[str]:
    held = ""
    for block in blocks:
        # Marks also turn up inside files that were joined, and DOS ended a file with Ctrl-Z.
        whole = held + block.replace("\ufeff", "")
        text = whole.rstrip("\r\x00\x1a")
        held = whole[len(text) :]
        if _CONTROL.search(text):
            raise InputError(f"{name} is not a text file, or is in an encoding that must be named.")
        if "\r" in text:
            # Python's csv module on Windows writes CR CR LF for one line ending.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield "\n" * held.count("\r")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    sample = data[:_SAMPLE_BYTES]
    if b"\x00" not in sample:
        return None
    for codec, high in (("utf-32-le", (2, 3)), ("utf-32-be", (0, 1))):
        zeros = sum(sample[start::4].count(0) for start in high)
        if len(data) % 4 == 0 and zeros > 0.45 * len(sample):
            return codec
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > 0.05 * len(sample):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
