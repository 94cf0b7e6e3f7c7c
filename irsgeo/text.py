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


def decode(data: bytes, declared: str | None = None) -> tuple[str, bool]:
    """Return the text without its byte-order marks, and whether Windows-1252 was guessed for it.

    Raises:
        UnicodeError: The data has no byte-order mark, and is not in the `declared` encoding.
    """
    encoding = _encoding(data)
    if declared and encoding == "utf-8":
        return data.decode(declared).lstrip("\ufeff"), False
    try:
        text = data.decode(encoding, errors="strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        if is_mostly_utf8(data):  # Text of two origins was joined.
            return data.decode(errors="surrogateescape").translate(_STRAY_BYTES), True
        return data.decode("cp1252", errors="replace"), True
    return text.lstrip("\ufeff"), False


def is_mostly_utf8(data: bytes) -> bool:
    """Tell whether the bytes beyond ASCII are UTF-8 more often than not."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - faults >= max(faults, 1)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero byte that goes with each ASCII character.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"


def natural_key(name: str) -> tuple[str, str]:
    """Sort names as people would: `L2` before `L10`."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), name), name
