"""JSON text to features, a few at a time, so that a large file never exists as one tree."""

import json
import re
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeAlias

from pydantic_core import from_json

from irsgeo.errors import InputError
from irsgeo.inputs.parsing import limits

Parser: TypeAlias = Callable[[str], list[Any]]

# 0x1E parts the records of RFC 8142; DOS ended files with 0x1A; joined files keep their BOMs.
_SPACE = re.compile(r"[ \t\r\n\x1e\x1a\x00\ufeff]*")
_SEPARATOR = re.compile(r"[ \t\r\n]*(,?)[ \t\r\n]*")
_OPENING = re.compile(r'\{\s{0,99}"\w{1,99}"')
_RUN_CHARACTERS = 1 << 17
_decode = json.JSONDecoder(strict=False).raw_decode


def items(
    text: str,
    file_name: str,
    header: dict[str, Any],
    listed: str = "features",
    parse: Parser = from_json,
) -> Iterator[Any]:
    """Yield the members of a collection, a list or a sequence, or the one object there is.

    A collection has its list under the name `listed`. All else in it, such as `crs`, is put into
    `header`. `parse` turns a run of the list's members, as a JSON list, into items.
    """
    try:
        at = _skip(text, 0)
        if text.startswith("{", at):
            at = yield from _first_object(text, at, header, listed, parse)
        while (at := _skip(text, at)) < len(text):
            if text[at] == "[":
                at = yield from _array(text, at, parse)
            else:
                item, at = _decode(text, at)
                yield item
            at += text.startswith(",", at)
    except json.JSONDecodeError as error:
        raise InputError(_explained(error, file_name)) from None
    except RecursionError:
        raise limits.too_deep(file_name) from None
    except ValueError:
        raise InputError(f"{file_name} holds a number with thousands of digits.") from None


def _skip(text: str, at: int) -> int:
    space = _SPACE.match(text, at)
    return space.end() if space else at


def _after_member(text: str, at: int, closer: str) -> int:
    separator = _SEPARATOR.match(text, at)
    if separator and (separator[1] or text.startswith(closer, separator.end())):
        return separator.end()
    raise json.JSONDecodeError(f"Expecting ',' or '{closer}'", text, _skip(text, at))


def _array(text: str, at: int, parse: Parser) -> Generator[Any, None, int]:
    at = _skip(text, at + 1)
    singly_until = 0
    while not text.startswith("]", at):
        if at >= singly_until:
            run, singly_until = _run(text, at, parse)
            if run:
                yield from run
                at = singly_until
                continue
        item, at = _decode(text, at)
        yield item
        at = _after_member(text, at, "]")
    return at + 1


def _run(text: str, at: int, parse: Parser) -> tuple[list[Any], int]:
    """Try to parse many members at once, which takes half the time. Return them and their end.

    The cut is a guess: the next object that opens as this one does. Cut anywhere but between two
    members, the text is no valid list, and nothing is returned.
    """
    far = at + _RUN_CHARACTERS
    opening = _OPENING.match(text, at)
    cut = opening and re.compile(rf"\}}\s*,\s*(?={re.escape(opening[0])})").search(
        text, far, far + _RUN_CHARACTERS
    )
    if not cut:
        return [], far
    try:
        return parse(f"[{text[at : cut.start() + 1]}]"), cut.end()
    except ValueError:
        return [], cut.end()


def _first_object(
    text: str, at: int, header: dict[str, Any], listed: str, parse: Parser
) -> Generator[Any, None, int]:
    members: dict[str, Any] = {}
    is_collection = False
    at = _skip(text, at + 1)
    while not text.startswith("}", at):
        name, end = _decode(text, at)
        end = _skip(text, end)
        if not isinstance(name, str) or not text.startswith(":", end):
            raise json.JSONDecodeError("Expecting a name and ':'", text, end)
        at = _skip(text, end + 1)
        if name == listed and text.startswith("[", at):
            is_collection = True
            at = yield from _array(text, at, parse)
        else:
            members[name], at = _decode(text, at)
        at = _after_member(text, at, "}")
    header.update(members)
    if not is_collection:
        yield members
    return at + 1 + text.startswith(",", at + 1)


def _explained(error: json.JSONDecodeError, file_name: str) -> str:
    rest = error.doc[error.pos : error.pos + 100]
    at_end = len(rest) < 100 and not re.search(r"[\]},]", rest)
    if at_end or error.msg.startswith("Unterminated string"):
        return (
            f"{file_name} is cut off: its JSON ends unfinished on line {error.lineno}. "
            "Download or export it again."
        )
    return (
        f"{file_name} is not valid JSON at line {error.lineno}, column {error.colno}: "
        f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}."
    )
