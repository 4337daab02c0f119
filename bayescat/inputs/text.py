"""The one place where users' files become text."""

import io
from pathlib import Path

from bayescat.errors import InputError, Note

MOST_BYTES = 64 << 20
_TIDY = str.maketrans({"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\r": "\n"})


def read_text(path: Path, note: Note = lambda _message: None) -> str:
    """Decompressed and decoded, with plain newlines and spaces."""
    from bs4 import UnicodeDammit
    from xopen import xopen

    try:
        with path.open("rb") as file:  # xopen would trust a name that ends in .gz
            stored = io.BytesIO(file.read(MOST_BYTES + 1))
        content = xopen(stored, "rb", threads=0).read(MOST_BYTES + 1)
    except Exception as error:  # each decompressor has errors of its own
        reason = getattr(error, "strerror", None) or "its compressed data are damaged or cut short"
        raise InputError(f"{path}: cannot be read: {reason}") from None
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path}: above the limit of {MOST_BYTES >> 20} MB; give the sequences of one locus"
        )
    decoded = UnicodeDammit(content, user_encodings=["utf-8", "windows-1252", "latin-1"])
    text = decoded.unicode_markup or ""
    if "\0" in text:
        raise InputError(f"{path}: this looks like a binary file; save it as plain text, in UTF-8")
    if decoded.original_encoding in ("windows-1252", "latin-1"):
        note(f"{path}: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_TIDY)
