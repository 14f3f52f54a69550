"""The chooser's labels: how close each synth's own match of a sound comes."""

import hashlib
import json
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...engine.audio.analysis import Analysis, analyse
from ...engine.audio.reading import load_excerpt
from ...engine.audio.target import one_note
from ...engine.choosing import RIVALS, USUAL_SYNTH
from ...engine.errors import SoundError
from ...engine.files import write_bytes
from ...engine.fit.task import Estimator, Task
from ...engine.pipeline import judged_search
from ...engine.synths import SYNTHS
from ...engine.synths.drum.listening import kind_of

_LONGEST_S = 3.0


class Race(NamedTuple):
    analysis: Analysis
    losses: dict[str, float]


def races(
    files: Sequence[Path],
    estimator: Estimator | None,
    checkpoint: Path,
    synths: Sequence[str] = (USUAL_SYNTH, *RIVALS),
) -> Iterator[Race]:
    """Of the sounds that ring. Matches are slow, so `checkpoint` keeps their losses."""
    known = json.loads(checkpoint.read_text()) if checkpoint.exists() else {}
    for file in files:
        try:
            target = one_note(load_excerpt(file)[0].cut(0, _LONGEST_S))
        except SoundError:
            continue
        analysis = analyse(target.sound, None, target.silence_after_s)
        if kind_of(analysis) != "ringing":
            continue
        losses = known.setdefault(hashlib.sha256(target.sound.samples.tobytes()).hexdigest(), {})
        task = Task(analysis, estimator=estimator)
        if missing := [synth for synth in synths if synth not in losses]:
            usual = SYNTHS[USUAL_SYNTH].plan(task)
            for synth in missing:
                plan = usual if synth == USUAL_SYNTH else SYNTHS[synth].plan(task)
                losses[synth] = deque(judged_search(plan, usual.problem), 1)[0][1][0].loss
            write_bytes(checkpoint, json.dumps(known).encode())
        yield Race(analysis, losses)
