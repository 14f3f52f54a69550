"""From the bytes that a text editor saved to a JSON object, or to the line that is wrong."""

import json
import re
from typing import Any

from ..errors import PatchError

MAX_NESTING = 16
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[][{}]')


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        if not before.lstrip("\ufeff \t\r\n").startswith("{"):
            raise PatchError("is not a Soundalike patch: it is not text") from error
        line = before.count("\n") + 1
        raise PatchError(f"line {line}: is not Unicode text; save the file as UTF-8") from error


def parse(text: str) -> dict[str, Any]:
    """The object that `text` holds, with every number as a float."""
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x00\x1a"))
    if not text.strip():
        raise PatchError("is empty")
    if not text.lstrip().startswith("{"):
        start = shown(text.split(maxsplit=1)[0])
        raise PatchError(f"is not a Soundalike patch: it starts with {start}, not {{")
    _check_nesting(text)
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        position, cause = _explained(error)
        raise PatchError(f"line {_line_at(text, position)}: {cause}") from error


def shown(value: object) -> str:
    """A parsed value as a message quotes it: short, and on one line."""
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:39]}…"


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > MAX_NESTING:
            line = _line_at(text, token.start())
            raise PatchError(f"line {line}: brackets are nested more than {MAX_NESTING} deep")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    group: dict[str, object] = {}
    for key, value in pairs:
        if key in group:
            raise PatchError(f"{shown(key)} is given twice in one group")
        group[key] = value
    return group


def _explained(error: json.JSONDecodeError) -> tuple[int, str]:
    """Where the slip is, and what it is in plainer words than the parser's."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest:
        return len(before), "the file ends before its brackets are closed; it may be cut off"
    if before.endswith(",") and rest[0] in "]}":
        return len(before), f"there is a comma too many before {rest[0]}"
    if rest[0] in "'“”‘’":  # noqa: RUF001
        return error.pos, f'quotes must be plain double ones ("), not {rest[0]}'
    if "',' delimiter" in error.msg and rest[0] == '"':
        return len(before), "a comma is missing"
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    return error.pos, f"{cause[0].lower()}{cause[1:]} at {shown(rest.splitlines()[0])}"


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
