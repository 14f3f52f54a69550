"""The opcodes that shape a sample's level, as SFZ 2's envelopes and as a plain one for the rest."""

from collections.abc import Iterable

import numpy as np

from ...audio.units import NEPERS_PER_DB
from .levels import NEPERS_PER_STAGE
from .release import CROSSFADE_S, FADE_GAINS, Release
from .sustain import Sustain

_LONGEST_STAGE_S, _DECAY_POINTS = 100.0, 16


def held_opcodes(sustain: Sustain, release: Release | None, late_s: float = 0.0) -> str:
    """For a sample that is heard `late_s` after its key, and ends as much later."""
    if release is None:
        return "loop_mode=one_shot"
    release_s = CROSSFADE_S if release.tail else min(release.plain_s + late_s, _LONGEST_STAGE_S)
    mode = "loop_continuous" if sustain.loops else "no_loop"
    lines = [f"loop_mode={mode} ampeg_release={release_s:.3f}"]
    if not release.tail:
        fade = zip(release.times_s + late_s, FADE_GAINS, strict=True)
        lines.append(f"eg1_ampeg=100 eg1_sustain=1 {_points(1, [(0, 1), (0, 1), *fade])}")
    if sustain.final_db:
        hold_s, final = sustain.length_s + late_s, 10 ** (sustain.final_db / 20)
        decay_s = min(NEPERS_PER_STAGE / NEPERS_PER_DB / sustain.fall_db_per_s, _LONGEST_STAGE_S)
        lines[0] += f" ampeg_hold={hold_s:g} ampeg_decay={decay_s:.3f}"
        lines[0] += f" ampeg_sustain={100 * final:.3f}"
        if not release.tail:
            gains = np.geomspace(1, final, _DECAY_POINTS)
            times_s = hold_s - np.log(gains) / NEPERS_PER_STAGE * decay_s
            # Key-up skips to the last stage, which is too slow to be heard.
            decay = [(0, 1), *zip(times_s, gains, strict=True), (times_s[-1] + _LONGEST_STAGE_S, 0)]
            lines.append(f"eg2_amplitude=100 eg2_sustain={_DECAY_POINTS} {_points(2, decay)}")
    return "\n".join(lines)


def _points(envelope: int, points: Iterable[tuple[float, float]]) -> str:
    times_s, levels = np.array(list(points)).T
    stages = zip(np.diff(times_s, prepend=0), levels, strict=True)
    return " ".join(
        f"eg{envelope}_time{index}={stage_s:.4f} eg{envelope}_level{index}={level:.4f}"
        for index, (stage_s, level) in enumerate(stages)
    )
