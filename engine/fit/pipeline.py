"""From a recording to ranked patches: region, analysis, then each chosen synth's matcher."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import cast, get_args

import numpy as np

from ..audio.analysis import Analysis, analyse
from ..audio.onsets import find_region
from ..audio.pitch import stacked_roots_hz
from ..audio.sound import Sound
from ..audio.units import note_to_hz
from ..errors import PatchError, SoundError
from ..patch.patch import Patch
from ..synths import synth_named
from .matcher import Effort, Estimator, Task
from .result import Candidate, Match

EFFORTS: tuple[str, ...] = get_args(Effort)
MOST_CANDIDATES = 4
CHORD_HINT = "This sounds like a chord or a mix. One note at a time works best."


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
) -> Match:
    """Find patches that sound like `sound`, or like the part from `start_s` for `length_s`.

    `note` overrides the detected pitch. `start_from` continues from a patch, and the result is
    never further from the sound than it. `locked` names knobs, series or modules to hold still.
    `estimator` gives the first guesses; without one the search starts from a plain patch.
    """
    steps = matching(
        sound, synth=synth, effort=effort, seed=seed, start_s=start_s, length_s=length_s,
        note=note, start_from=start_from, locked=locked, estimator=estimator,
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
) -> Iterator[Match]:
    """As `match`, but yields the first guess and each improvement. Stop iterating to cancel."""
    if effort not in EFFORTS:
        raise PatchError(f"there is no effort {effort!r}; the efforts are {', '.join(EFFORTS)}")
    if note is not None and not 0 <= note <= 127:
        raise PatchError(f"note is {note:g}, outside 0 to 127")
    chosen = synth_named(_synth_name(synth, start_from))
    mask = chosen.table.select([locked] if isinstance(locked, str) else locked)
    start_s, length_s = find_region(sound, start_s, length_s)
    target = sound.cut(start_s, length_s)
    if not np.isfinite(target.samples).all():
        raise SoundError(f"{sound.name}: holds samples that are not numbers")
    analysis = analyse(target, note)
    task = Task(analysis, cast(Effort, effort), seed, mask, start_from, estimator, note is not None)
    name = start_from.name if start_from else PurePath(sound.name).stem or sound.name
    pitched, hints = analysis.partials.pitched or note is not None, _hints(analysis)
    for progress, candidates in chosen.matcher().search(task):
        named = tuple(_named(candidate, name) for candidate in candidates[:MOST_CANDIDATES])
        yield Match(named, target, start_s, pitched, progress, hints)


def _synth_name(asked: str, start_from: Patch | None) -> str:
    if start_from is None:
        return "subtractive" if asked == "auto" else asked
    if asked not in ("auto", start_from.synth):
        raise PatchError(
            f"{start_from.name}: a {start_from.synth} patch can't start a {asked} match"
        )
    return start_from.synth


def _named(candidate: Candidate, name: str) -> Candidate:
    return replace(candidate, patch=candidate.patch.renamed(name))


def _hints(analysis: Analysis) -> tuple[str, ...]:
    roots_hz = stacked_roots_hz(analysis.partials, note_to_hz(analysis.note))
    return (CHORD_HINT,) if len(roots_hz) >= 3 else ()
