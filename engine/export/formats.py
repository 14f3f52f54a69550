"""The registry of export formats. A format's code is imported when it is first used."""

from collections.abc import Callable
from dataclasses import dataclass

from ..errors import ExportError
from ..patch.patch import Patch
from .contents import Contents


@dataclass(frozen=True)
class Format:
    """`synths` names the synths that the format takes; None is all of them.

    `build(patch, folder_name)` makes the contents; any samples will be in that folder.
    """

    label: str
    suffix: str
    synths: tuple[str, ...] | None
    build: Callable[[Patch, str], Contents]
    has_samples: bool = False

    def takes(self, synth: str) -> bool:
        return self.synths is None or synth in self.synths


def _vital(patch: Patch, _: str) -> Contents:
    from .vital.preset import build

    return build(patch)


def _sfz(patch: Patch, folder_name: str) -> Contents:
    from .sfz.instrument import build

    return build(patch, folder_name)


def _wavetable(patch: Patch, _: str) -> Contents:
    from .wavetable import build

    return build(patch)


def _recipe(patch: Patch, _: str) -> Contents:
    from .recipe.page import build

    return build(patch)


def _bank(patch: Patch, _: str) -> Contents:
    from .syx import build_bank

    return build_bank([patch])


def _voice(patch: Patch, _: str) -> Contents:
    from .syx import build_voice

    return build_voice(patch)


BANK, SINGLE_VOICE = "syx", "syx-voice"
_SUBTRACTIVE = ("subtractive", "classic")
FORMATS: dict[str, Format] = {
    "vital": Format("Vital preset", ".vital", _SUBTRACTIVE, _vital),
    "sfz": Format("SFZ instrument", ".sfz", None, _sfz, has_samples=True),
    BANK: Format("DX7 bank", ".syx", ("dx7",), _bank),
    SINGLE_VOICE: Format("DX7 single voice", ".syx", ("dx7",), _voice),
    "wavetable": Format("Wavetable", ".wavetable.wav", _SUBTRACTIVE, _wavetable),
    "recipe": Format("Recipe page", ".html", _SUBTRACTIVE, _recipe),
}


def format_for(patch: Patch, name: str) -> Format:
    """The format called `name`, if it takes this patch."""
    if name not in FORMATS:
        raise ExportError(f"there is no format {name!r}; the formats are {', '.join(FORMATS)}")
    if not FORMATS[name].takes(patch.synth):
        others = ", ".join(other for other, kind in FORMATS.items() if kind.takes(patch.synth))
        raise ExportError(f"a {patch.synth} patch can't be exported as {name}; use {others}")
    return FORMATS[name]
