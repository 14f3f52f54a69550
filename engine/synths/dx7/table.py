"""The knobs of `dx7`: every parameter of a voice as the DX7's display shows it, and a gain."""

from ...patch.parameter import Parameter
from ...patch.table import NOTE_MODULE, Module, Table

OPERATORS = 6
_SWITCH = ("Off", "On")
_CURVES = ("−Lin", "−Exp", "+Exp", "+Lin")
_WAVES = ("Triangle", "Saw down", "Saw up", "Square", "Sine", "Random")

# Name, label, lowest and highest value or the names of the choices, default, help.
Row = tuple[str, str, tuple[int, int] | tuple[str, ...], int, str]


def _module(name: str, label: str, rows: list[Row], **off_at: float) -> Module:
    parameters = []
    for knob, knob_label, span, default, help_line in rows:
        choices = tuple(choice for choice in span if isinstance(choice, str))
        low, high = (0, len(span) - 1) if choices else map(int, span)
        parameters.append(
            Parameter(
                f"{name}.{knob}", knob_label, "", low, high, "steps", default, help_line, choices
            )
        )
    return Module(
        name, label, tuple(parameters), tuple((f"{name}.{k}", v) for k, v in off_at.items())
    )


# fmt: off
def _envelope(levels: tuple[int, int, int, int]) -> list[Row]:
    return [
        ("rate1", "Rate 1", (0, 99), 99, "Speed from the key press to level 1. Higher is faster."),
        ("rate2", "Rate 2", (0, 99), 99, "Speed from level 1 to level 2."),
        ("rate3", "Rate 3", (0, 99), 99, "Speed from level 2 to level 3."),
        ("rate4", "Rate 4", (0, 99), 99, "Speed from the key's release to level 4."),
        ("level1", "Level 1", (0, 99), levels[0], "Where the attack ends."),
        ("level2", "Level 2", (0, 99), levels[1], "Where the first decay ends."),
        ("level3", "Level 3", (0, 99), levels[2], "Where it stays while the key is down."),
        ("level4", "Level 4", (0, 99), levels[3], "Where it ends after the key is released."),
    ]


def _operator(number: int) -> Module:
    return _module(f"op{number}", f"Operator {number}", [
        ("level", "Level", (0, 99), 99 * (number == 1),
         "A carrier's loudness, or the brightness that a modulator adds. A step is 0.75 dB."),
        ("mode", "Mode", ("Ratio", "Fixed"), 0, "Whether its frequency follows the key."),
        ("coarse", "Coarse", (0, 31), 1,
         "Its ratio to the key, 0 being a half. When fixed: 1, 10, 100 or 1000 Hz."),
        ("fine", "Fine", (0, 99), 0,
         "Raises the ratio by 1% a step, towards bells. When fixed: by up to ten times."),
        ("detune", "Detune", (-7, 7), 0, "A cent or so a step, for slow beating."),
        *_envelope((99, 99, 99, 0)),
        ("velocity", "Velocity", (0, 7), 0, "How much softer playing lowers its level."),
        ("tremolo", "Tremolo", (0, 3), 0, "How much the LFO's level depth acts on it."),
        ("rate_scaling", "Rate scaling", (0, 7), 0, "How much faster it moves on higher keys."),
        ("break_point", "Break point", (0, 99), 39,
         "The key from which its level is scaled. 39 is middle C."),
        ("left_depth", "Left depth", (0, 99), 0, "How far its level changes on lower keys."),
        ("left_curve", "Left curve", _CURVES, 0, "Whether lower keys are softer or louder."),
        ("right_depth", "Right depth", (0, 99), 0, "How far its level changes on higher keys."),
        ("right_curve", "Right curve", _CURVES, 0, "Whether higher keys are softer or louder."),
    ], level=0)


DX7_TABLE = Table("dx7", (
    NOTE_MODULE,
    _module("voice", "Voice", [
        ("algorithm", "Algorithm", (1, 32), 1,
         "Which operators are heard, and which modulate them."),
        ("feedback", "Feedback", (0, 7), 0,
         "Turns the looped operator from a sine to a saw, and then to noise."),
        ("transpose", "Transpose", (-24, 24), 0, "Shifts the keyboard, in semitones."),
        ("key_sync", "Key sync", _SWITCH, 1, "On a DX7, whether each note restarts the sines."),
    ]),
    *(_operator(number + 1) for number in range(OPERATORS)),
    _module("pitch", "Pitch envelope", _envelope((50, 50, 50, 50)),
            level1=50, level2=50, level3=50, level4=50),
    _module("lfo", "LFO", [
        ("wave", "Wave", _WAVES, 0, "The shape of the vibrato and tremolo."),
        ("speed", "Speed", (0, 99), 35, "From 0.06 to 50 Hz. 35 is near 6 Hz."),
        ("delay", "Delay", (0, 99), 0, "Wait after the key press before it fades in."),
        ("pitch_depth", "Pitch depth", (0, 99), 0, "Vibrato, within the pitch range."),
        ("pitch_range", "Pitch range", (0, 7), 3, "The widest vibrato, from none to an octave."),
        ("level_depth", "Level depth", (0, 99), 0, "Tremolo, on operators that take it."),
        ("key_sync", "Key sync", _SWITCH, 1, "Whether each note restarts the LFO."),
    ], pitch_depth=0, level_depth=0),
    Module("output", "Output", (
        Parameter("output.gain", "Gain", "dB", -80, 24, "linear", 0,
                  "The overall level. It is not part of a DX7 voice."),
    )),
))
# fmt: on
