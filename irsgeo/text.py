"""Users' text: decoded however it was saved, and sorted as they would sort it."""

import codecs
import re

_DIGITS = re.compile(r"[0-9]+")

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + at: bytes([at]).decode("cp1252", "replace") for at in range(128, 256)}


def decode(data: bytes) -> tuple[str, bool]:
    """Return the text without its byte-order marks, and whether Windows-1252 was guessed for it."""
    if encoding := marked_encoding(data):
        return data.decode(encoding, "replace").lstrip("\ufeff"), False
    try:
        return data.decode(), False
    except UnicodeDecodeError:
        return decode_mixed(data), True


def decode_mixed(data: bytes) -> str:
    """Read what is UTF-8 as such, and every other byte as Windows-1252."""
    return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the first bytes show beyond doubt."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero byte that goes with each ASCII character.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def natural_key(name: str) -> tuple[str, str]:
    """Sort names as people would: `L2` before `L10`."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), name), name


def printable(name: str) -> str:
    """Return a file's name as a message can show it."""
    return "".join(letter if letter.isprintable() else "?" for letter in name[:300])
