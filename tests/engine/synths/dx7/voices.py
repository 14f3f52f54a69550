"""DX7 patches of the tests' own."""

import numpy as np
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths.dx7.table import DX7_TABLE

SINE = default_patch(DX7_TABLE).changed({"output.gain": -18, "note.hold": 0.3, "note.length": 0.45})


def operator(number, **knobs):
    return {f"op{number}.{knob}": value for knob, value in knobs.items()}


BELL = SINE.changed(
    {"voice.algorithm": 5, "note.pitch": 64}
    | operator(1, rate1=85, rate2=45, level2=60, level3=0, rate3=40, rate4=60)
    | operator(2, level=76, coarse=3, rate1=90, rate2=48, level2=50, level3=0, rate3=30, rate4=50)
).renamed("Bell")


def lively(seed):
    """Every operator, scaling and modulation in use, at depths that a programmer would choose."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return int(random.integers(low, high + 1))

    knobs = {"voice.algorithm": seed % 32 + 1, "voice.feedback": between(3, 6)}
    knobs |= {"voice.transpose": between(-12, 7), "lfo.wave": seed % 6, "lfo.key_sync": seed % 2}
    knobs |= {"lfo.speed": between(20, 70), "lfo.delay": between(0, 20)}
    knobs |= {"lfo.pitch_depth": between(0, 15), "lfo.level_depth": between(0, 30)}
    knobs |= {"pitch.level4": between(47, 53), "pitch.rate1": 80, "pitch.rate4": 40}
    for number in range(1, 7):
        knobs |= operator(
            number,
            **{f"rate{stage}": between(45, 75) for stage in range(1, 5)},
            **{f"level{stage}": between(85, 99) for stage in range(1, 4)},
            **{f"{side}_depth": between(0, 15) for side in ("left", "right")},
            **{f"{side}_curve": between(0, 3) for side in ("left", "right")},
            level=between(62, 78), coarse=between(0, 4), fine=between(0, 1) * between(0, 99),
            detune=between(-7, 7), velocity=between(0, 4), tremolo=between(0, 2),
            rate_scaling=between(0, 4), break_point=between(20, 60), mode=between(0, 7) == 0,
        )  # fmt: skip
    return SINE.changed(knobs)
