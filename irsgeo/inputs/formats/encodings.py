"""The encoding of a file's text: the setting's, else the file's own, else a guess that is said."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from irsgeo.errors import InputError
from irsgeo.inputs.parsing.layer import Request
from irsgeo.notices import Notice
from irsgeo.text import decode_mixed, marked_encoding

_WESTERN = "cp1252"
_SAMPLES = 2000
# Files that name a standard use the letters that Windows added to it.
_WIDER = {"iso8859-1": _WESTERN, "ascii": _WESTERN, "shift_jis": "cp932", "euc_kr": "cp949"}
_WIDER |= {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950"}
_ASIAN = {"cp932": "Shift JIS", "cp949": "EUC-KR", "gb18030": "GBK", "cp950": "Big5"}
_ASIAN |= {"euc_jp": "EUC-JP"}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,99}?encoding\s*=\s*["']([\w .-]{1,40})["']""")
# No delimiter is the second byte of a letter, in any of the encodings that are guessed.
_FROM_A_LETTER = re.compile(rb'[\x80-\xff][^\r\n\t,;"<]*')
_WORD_SO_FAR = re.compile(rb"[A-Za-z0-9]*\Z")
_WORD = re.compile(
    r"[\u0800-\uffff]|[A-Za-z0-9][\xa0-\u036f]|[\xa0-\u024f][A-Za-z]"
    r"|[\u0386-\u03ce]{3}|[\u0401-\u045f]{3}|[\u05d0-\u05ea]{3}|[\u0621-\u06d3]{3}"
)
_WESTERN_SIGN = re.compile(rb"(?<=[\dm])[\xb0\xb2\xb4\xba\x92\x94](?![\x80-\xff])")


@dataclass(frozen=True)
class Encoding:
    """A codec of Python's, and the notice that says so if it was guessed."""

    codec: str
    notices: tuple[Notice, ...] = ()

    def decode(self, data: bytes) -> str:
        """Return the text, less a last letter that a field's width cut in two."""
        if self.codec == "utf-8" and not _fits(data, self.codec):
            return decode_mixed(data)
        return codecs.getincrementaldecoder(self.codec)("replace").decode(data)


def codec_named(label: str) -> str | None:
    """Return Python's codec for a name as files write it: `65001`, `ANSI 1251`, `88592`, `SJIS`."""
    label = re.sub(r"^(ansi|oem|windows|ms|cp|ibm)[ _-]?(?=\d)", "", label.strip().lower())
    label = re.sub(r"^(?:8859-?|2859)(\d+)$", r"iso8859-\1", label)
    label = {"65001": "utf-8", "31j": "cp932", "54936": "gb18030"}.get(label, label)
    try:
        codec = codecs.lookup(f"cp{label}" if label.isdecimal() else label).name
        is_text = b"a,1".decode(codec) == "a,1" and not re.search("escape|idna|utf-7", codec)
    except (LookupError, ValueError):
        return None
    return _WIDER.get(codec, codec) if is_text else None


def read_text(data: bytes, name: str, request: Request) -> tuple[str, tuple[Notice, ...]]:
    """Return the text of a whole file. A byte-order mark wins even over the setting."""
    if marked := marked_encoding(data):
        return data.decode(marked, "replace").lstrip("\ufeff"), ()
    stated = _XML_DECLARATION.match(data)
    declared = codec_named(stated[1].decode()) if stated else None
    try:
        if request.encoding:
            return data.decode(codec_named(request.encoding) or request.encoding), ()
        if declared in (None, "utf-8"):
            return data.decode(), ()
    except UnicodeError:
        if request.encoding:
            raise _wrong_setting(name, request) from None
    encoding = encoding_of(_samples(data), declared, name, request, is_utf8_plain=False)
    return encoding.decode(data), encoding.notices


def encoding_of(
    texts: Iterable[bytes],
    declared: str | None,
    name: str,
    request: Request,
    *,
    is_utf8_plain: bool = True,
) -> Encoding:
    """Choose the codec for the texts of a file, which says that they are in `declared`.

    A declaration is trusted unless most texts cannot be in it, or are plainly UTF-8. Without
    `is_utf8_plain`, the texts are known not to be all UTF-8, and even that is a guess.
    """
    samples = list(islice((text for text in texts if not text.isascii()), _SAMPLES))
    if request.encoding:
        codec = codec_named(request.encoding) or request.encoding
        if _share(samples, codec) <= 0.5:
            raise _wrong_setting(name, request)
        return Encoding(codec)
    utf8 = _share(samples, "utf-8")
    # Programs that write UTF-8 leave an older program's Western label on it.
    mislabelled = declared == _WESTERN and samples and utf8 == 1
    if declared and not mislabelled and _share(samples, declared) > 0.9:
        if declared != "utf-8" or is_utf8_plain:
            return Encoding(declared)
    elif utf8 > 0.9 and (is_utf8_plain or mislabelled):
        return Encoding("utf-8")
    codec = _guess(samples)
    said = "UTF-8 mixed with Windows-1252" if codec == "utf-8" else _label(codec)
    cause = f"is not in {_label(declared)} as it says" if declared else "is not UTF-8"
    message = f"{name} {cause}, and was read as {said}. If names look wrong, set "
    return Encoding(codec, (Notice("encoding", f"{message}{request.encoding_setting}."),))


def _guess(samples: list[bytes]) -> str:
    utf8 = sum(map(_is_utf8_word, samples)) / max(len(samples), 1)
    # The signs for degrees and minutes are letters elsewhere, and would mislead the detector.
    words = [one for one in samples if not _WESTERN_SIGN.sub(b"", one).isascii()]
    others = [one for one in words if not _fits(one, "utf-8")]
    # One letter cut in two rules its encoding out for the whole, so each text has a vote too.
    votes = Counter(_detected(one) for one in others[:200])
    for codec, count in votes.most_common(1):
        if codec in _ASIAN and count > 0.6 * votes.total() and utf8 <= 0.5:
            whole = _detected(b"\n".join(words))
            return whole if whole in _ASIAN else codec
    if utf8 >= 0.5 or not samples:
        return "utf-8"
    codec = _detected(b"\n".join(words)) if words else _WESTERN
    joined = b"\n".join(samples)
    is_alike = joined.decode(codec, "replace") == joined.decode(_WESTERN, "replace")
    return _WESTERN if is_alike else codec


def _is_utf8_word(text: bytes) -> bool:
    """Tell UTF-8 from what only happens to be valid as such, as much Chinese in GBK is."""
    letters = text.decode(errors="replace")
    strays = letters.count("\ufffd")
    sound = sum(not letter.isascii() for letter in letters) - strays
    return sound >= strays and bool(_WORD.search(letters.replace("\ufffd", " ")))


def _detected(data: bytes) -> str:
    """Ask Firefox's detector, which is made for texts as short as a name."""
    try:
        from chardetng_py import detect
    except ImportError:  # It has no wheels yet for the newest Python.
        return _WESTERN
    return codec_named(detect(data)) or _WESTERN


def _samples(data: bytes) -> Iterator[bytes]:
    """Yield the values beyond ASCII in a file's text, each from the start of a word."""
    for found in _FROM_A_LETTER.finditer(data):
        start = _WORD_SO_FAR.search(data[max(found.start() - 30, 0) : found.start()])
        yield (start[0] if start else b"") + found[0] + b" "


def _fits(text: bytes, codec: str) -> bool:
    """Tell whether a text is in an encoding, but perhaps for a last letter that is cut."""
    try:
        letters = codecs.getincrementaldecoder(codec)().decode(text)
    except UnicodeError:
        return False
    return text.isascii() or not letters.isascii()


def _share(samples: list[bytes], codec: str) -> float:
    return sum(_fits(one, codec) for one in samples) / len(samples) if samples else 1.0


def _label(codec: str) -> str:
    return _ASIAN.get(codec) or re.sub(r"CP(?=125\d|874)", "Windows-", codec.upper())


def _wrong_setting(name: str, request: Request) -> InputError:
    return InputError(f"{name} is not in {request.encoding}. Check {request.encoding_setting}.")
