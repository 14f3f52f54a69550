"""From a recording to ranked patches: region, analysis, then each chosen synth's search."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import cast, get_args

import numpy as np

from .arrays import Array
from .audio.analysis import Analysis, analyse
from .audio.onsets import find_region
from .audio.pitch import stacked_roots_hz
from .audio.sound import Sound
from .audio.units import note_to_hz
from .errors import PatchError, SoundError
from .fit.race import Runner, race
from .fit.ranking import MOST_CANDIDATES
from .fit.result import Candidate, Match
from .fit.search import Search
from .fit.task import Effort, Estimator, Task
from .patch.patch import Patch
from .patch.table import HOLD, MAX_LENGTH_S, NOTE_MODULE
from .synths import SYNTHS, synth_named
from .synths.drum.listening import kind_of

EFFORTS: tuple[str, ...] = get_args(Effort)
CHORD_HINT = "This sounds like a chord or a mix. One note at a time works best."
# What `auto` tries for each kind of sound. At deep effort it tries every synth.
_AUTO = {"note": ("subtractive",), "hit": ("drum",), "either": ("subtractive", "drum")}
# A hit plays better as a one-shot, which is worth a slightly greater distance.
_HANDICAPS = {"drum": 0.97}


def match(
    sound: Sound,
    *,
    synth: str = "auto",
    effort: str = "normal",
    seed: int = 0,
    start_s: float | None = None,
    length_s: float | None = None,
    note: float | None = None,
    start_from: Patch | None = None,
    locked: Iterable[str] = (),
    estimator: Estimator | None = None,
    cartridges: Iterable[Path | str] = (),
    hold_s: float | None = None,
    plain: bool = False,
) -> Match:
    """Find patches that sound like `sound`, or like the part from `start_s` for `length_s`.

    `note` overrides the detected pitch. `start_from` continues from a patch, and the result is
    never further from the sound than it. `locked` names knobs, series or modules to hold still.
    `estimator` gives the first guesses; without one the search starts from a plain patch.
    `cartridges` are files or folders of DX7 voices, of which a `dx7` match tries the nearest.
    `hold_s` says when the key came up. `plain` allows only named waves, and no drawn series.
    """
    steps = matching(
        sound, synth=synth, effort=effort, seed=seed, start_s=start_s, length_s=length_s,
        note=note, start_from=start_from, locked=locked, estimator=estimator,
        cartridges=cartridges, hold_s=hold_s, plain=plain,
    )  # fmt: skip
    return deque(steps, maxlen=1)[0]


def matching(
    sound: Sound,
    *,
    synth: str = "auto",
    effort: str = "normal",
    seed: int = 0,
    start_s: float | None = None,
    length_s: float | None = None,
    note: float | None = None,
    start_from: Patch | None = None,
    locked: Iterable[str] = (),
    estimator: Estimator | None = None,
    cartridges: Iterable[Path | str] = (),
    hold_s: float | None = None,
    plain: bool = False,
) -> Iterator[Match]:
    """As `match`, but yields the first guess and each improvement. Stop iterating to cancel."""
    if effort not in EFFORTS:
        raise PatchError(f"there is no effort {effort!r}; the efforts are {', '.join(EFFORTS)}")
    if note is not None and not 0 <= note <= 127:
        raise PatchError(f"note is {note:g}, outside 0 to 127")
    if hold_s is not None and not NOTE_MODULE.parameters[HOLD].clamped(hold_s) == hold_s:
        raise PatchError(f"hold is {hold_s:g}, outside 0.005 to {MAX_LENGTH_S:g}")
    locks = (locked,) if isinstance(locked, str) else tuple(locked)
    allowed = _allowed(synth, start_from, locks)
    start_s, length_s = find_region(sound, start_s, length_s)
    target = sound.cut(start_s, length_s)
    if not np.isfinite(target.samples).all():
        raise SoundError(f"{sound.name}: holds samples that are not numbers")
    analysis = analyse(target, note)
    runners = []
    for chosen in _suited(allowed, analysis, effort):
        task = Task(
            analysis, cast(Effort, effort), seed, locks, start_from, estimator,
            note is not None, _voices(cartridges) if chosen == "dx7" else None, hold_s, plain,
        )  # fmt: skip
        handicap = 1.0 if effort == "deep" else _HANDICAPS.get(chosen, 1.0)
        runners.append(Runner(Search(SYNTHS[chosen].plan(task)).run(), handicap))
    name = start_from.name if start_from else PurePath(sound.name).stem or sound.name
    pitched, hints = analysis.partials.pitched or note is not None, _hints(analysis)
    for progress, candidates in race(runners):
        kept = candidates[: max(MOST_CANDIDATES, len(runners))]
        named = tuple(_named(candidate, name) for candidate in kept)
        # A drum's clashing partials are no chord.
        is_hit = named[0].patch.synth in _AUTO["hit"]
        yield Match(named, target, start_s, pitched, progress, () if is_hit else hints)


def _allowed(asked: str, start_from: Patch | None, locks: tuple[str, ...]) -> list[str]:
    """The synths that may be used. Only some may have the locked knobs."""
    if start_from and asked not in ("auto", start_from.synth):
        raise PatchError(
            f"{start_from.name}: a {start_from.synth} patch can't start a {asked} match"
        )
    asked = start_from.synth if start_from else asked
    allowed, refusals = [], []
    for name in SYNTHS if asked == "auto" else [asked]:
        try:
            synth_named(name).table.select(locks)
            allowed.append(name)
        except PatchError as error:
            refusals.append(error)
    if not allowed:
        raise refusals[0]
    return allowed


def _voices(cartridges: Iterable[Path | str]) -> Array:
    from .synths.dx7.cartridges import voices_in

    return voices_in([cartridges] if isinstance(cartridges, Path | str) else cartridges)


def _suited(allowed: list[str], analysis: Analysis, effort: str) -> list[str]:
    """Those of the allowed synths that suit the sound, or else the first of them."""
    if len(allowed) == 1 or effort == "deep":
        return allowed
    return [name for name in _AUTO[kind_of(analysis)] if name in allowed] or allowed[:1]


def _named(candidate: Candidate, name: str) -> Candidate:
    return replace(candidate, patch=candidate.patch.renamed(name))


def _hints(analysis: Analysis) -> tuple[str, ...]:
    roots_hz = stacked_roots_hz(analysis.partials, note_to_hz(analysis.note))
    return (CHORD_HINT,) if len(roots_hz) >= 3 else ()
