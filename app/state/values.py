"""Knob values as people read and type them."""

import re

from ...engine.audio.units import hz_to_note, note_name, note_to_hz
from ...engine.errors import PatchError
from ...engine.patch.parameter import Parameter

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*(.*)")
_NOTE = re.compile(r"([a-g])([#b]?)(-?\d)\s*(?:([-+]\s*\d+\.?\d*)\s*(?:ct|c|cents?)?)?")
_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
# Units that can stand for one another, with their sizes.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"ms": 1, "s": 1000, "sec": 1000},
    {"hz": 1, "k": 1000, "khz": 1000},
    {"ct": 1, "cent": 1, "cents": 1, "st": 100, "oct": 1200},
    {"°": 1, "deg": 1},
)


def shown(parameter: Parameter, value: float) -> str:
    """About three digits and a unit: '1.25 kHz', '80 ms', '+3.0 st'."""
    unit = parameter.unit
    if parameter.choices:
        return parameter.choices[round(value - parameter.low)]
    if unit == "note":
        return note_name(value).replace(" ct", "").replace("-", "−")
    if unit == "s" and value < 1:
        value, unit = value * 1000, "ms"
    elif unit in ("ms", "Hz") and value >= 999.5:
        value, unit = value / 1000, "s" if unit == "ms" else "kHz"
    if parameter.curve == "steps" or unit in ("%", "°") or abs(value) >= 99.95:
        digits = 0
    else:
        digits = 1 if abs(value) >= 9.995 or unit in ("dB", "ms", "ct", "") else 2
    if not unit and parameter.curve != "steps" and parameter.low >= 0 and abs(value) < 9.995:
        digits = 2
    value = round(value, digits) + 0.0  # No "−0".
    sign = "+" if parameter.low < 0 < value else ""
    number = f"{sign}{value:.{digits}f}".replace("-", "−") if value else "0"
    return f"{number}{unit}" if unit in ("%", "°", "") else f"{number} {unit}"


def typed(parameter: Parameter, text: str) -> float:
    """Read '2.5k', '1.2 s', 'A4 +12' or a bare number in the knob's own unit, within range."""
    words = text.strip().lower().replace("−", "-").replace(",", ".")
    if parameter.choices:
        return _chosen(parameter, words, text)
    own = parameter.unit.lower()
    value = None
    if own in ("note", "hz") and (named := _NOTE.fullmatch(words)):
        letter, accidental, octave, cents = named.groups()
        note = 12.0 * (int(octave) + 1) + _SEMITONES[letter] + {"#": 1, "b": -1, "": 0}[accidental]
        note += float((cents or "0").replace(" ", "")) / 100
        value = note if own == "note" else note_to_hz(note)
    elif counted := _NUMBER.fullmatch(words):
        value = _converted(float(counted[1]), counted[2] or own, own)
    if value is None:
        example = shown(parameter, parameter.default)
        raise PatchError(f"{parameter.label} can't be “{text}”: type a value such as {example}")
    return parameter.clamped(value)


def _chosen(parameter: Parameter, words: str, text: str) -> float:
    """A choice by its name, by a beginning that no other shares, or by its number in the file."""
    names = [choice.lower().replace("−", "-") for choice in parameter.choices]
    begun = [place for place, name in enumerate(names) if name.startswith(words)]
    if words in names or len(begun) == 1:
        return float(parameter.low + (names.index(words) if words in names else begun[0]))
    if re.fullmatch(r"\d{1,3}", words):
        return parameter.clamped(int(words))
    choices = ", ".join(parameter.choices)
    raise PatchError(f"{parameter.label} can't be “{text}”: type one of {choices}")


def _converted(number: float, unit: str, own: str) -> float | None:
    if unit == own:
        return number
    if own == "note":
        hz = _converted(number, unit, "hz")
        return hz_to_note(hz) if hz is not None and hz > 0 else None
    for sizes in _FAMILIES:
        if unit in sizes and own in sizes:
            return number * sizes[unit] / sizes[own]
    return None


def clock(seconds: float, digits: int = 2) -> str:
    """'0.25 s' or '12:03.50'."""
    seconds = round(seconds, digits)
    if seconds < 60:
        return f"{seconds:.{digits}f} s"
    return f"{int(seconds // 60)}:{seconds % 60:0{digits + 3 if digits else 2}.{digits}f}"
