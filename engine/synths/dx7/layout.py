"""Where each knob stands in a voice: the order of the SysEx dump."""

from .table import DX7_TABLE, OPERATORS

_ENVELOPE = [f"{kind}{stage}" for kind in ("rate", "level") for stage in range(1, 5)]
_OPERATOR = [
    *_ENVELOPE,
    *("break_point", "left_depth", "right_depth", "left_curve", "right_curve", "rate_scaling"),
    *("tremolo", "velocity", "level", "mode", "coarse", "fine", "detune"),
]
# Operator 6 comes first. Code counts operators in this order too, so each modulates later ones.
KNOBS = tuple(
    DX7_TABLE[name]
    for name in (
        *(f"op{number}.{knob}" for number in range(OPERATORS, 0, -1) for knob in _OPERATOR),
        *(f"pitch.{knob}" for knob in _ENVELOPE),
        *("voice.algorithm", "voice.feedback", "voice.key_sync", "lfo.speed", "lfo.delay"),
        *("lfo.pitch_depth", "lfo.level_depth", "lfo.key_sync", "lfo.wave", "lfo.pitch_range"),
        "voice.transpose",
    )
)

# Places within an operator's STRIDE numbers, then within the voice.
STRIDE, RATES, LEVELS = len(_OPERATOR), 0, 4
BREAK_POINT, LEFT_DEPTH, RIGHT_DEPTH, LEFT_CURVE, RIGHT_CURVE, RATE_SCALING = range(8, 14)
TREMOLO, VELOCITY, LEVEL, FIXED, COARSE, FINE, DETUNE = range(14, 21)
PITCH_ENVELOPE = OPERATORS * STRIDE
ALGORITHM, FEEDBACK, KEY_SYNC, LFO_SPEED, LFO_DELAY, LFO_PITCH_DEPTH = range(134, 140)
LFO_LEVEL_DEPTH, LFO_SYNC, LFO_WAVE, LFO_PITCH_RANGE, TRANSPOSE = range(140, 145)
IN_TUNE, NO_BEND, NO_TRANSPOSE = 7, 50, 24
