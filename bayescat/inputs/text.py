"""The one place where users' files become text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable
from pathlib import Path

from bayescat.errors import InputError

MOST_BYTES = 64 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like the UTF-16 mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
    b"BZh9": "bzip2 data",
    b"\xfd7zXZ": "xz data",
}
_TIDY = str.maketrans({"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\r": "\n"})


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        if content.startswith(b"\x1f\x8b") and len(content) <= MOST_BYTES:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data are damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path}: above the limit of {MOST_BYTES >> 20} MB; give the sequences of one locus"
        )
    return content


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return "utf-8"


def read_text(path: Path, note: Callable[[str], None] = lambda _message: None) -> str:
    """Decompressed and decoded, with plain newlines and spaces."""
    content = _read_bytes(path)
    for start, kind in _OTHER_FILES.items():
        if content.startswith(start):
            raise InputError(f"{path}: this is {kind}; save or unpack it as plain text")
    try:
        text, guessed = content.decode(_encoding(content)), False
    except UnicodeDecodeError:
        text, guessed = content.decode("cp1252", "replace"), True
    if "\0" in text or sum(character < "\t" for character in text[:4096]) > 8:
        raise InputError(f"{path}: this is a binary file, not text")
    if guessed:
        note(f"{path}: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_TIDY)
