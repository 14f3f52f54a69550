"""The 23 knobs of `fm`. Their ranges hold the paper's, and reach further for real sounds."""

from ...patch.parameter import Parameter
from ...patch.table import NOTE_MODULE, Module, Table

WAVES = ("sine", "saw", "square", "triangle")


# fmt: off
def _oscillator(wave: str) -> Module:
    return Module(wave, wave.title(), (
        Parameter(f"{wave}.level", "Level", "%", 0, 200, "fine", 50 * (wave == "sine"),
                  "Its loudness. Fully down is off."),
        Parameter(f"{wave}.frequency", "Frequency", "Hz", 16, 12_000, "log", 261.63,
                  "Its pitch, on the patch's own note."),
        Parameter(f"{wave}.depth", "FM depth", "Hz", 0, 12_000, "fine", 0,
                  "How far its pitch swings to either side."),
        Parameter(f"{wave}.rate", "FM rate", "Hz", 0.5, 12_000, "log", 5,
                  "How fast it swings: slow is a vibrato or a siren, fast a bell or a reed."),
    ), ((f"{wave}.level", 0),))


FM_TABLE = Table("fm", (
    NOTE_MODULE,
    *map(_oscillator, WAVES),
    Module("amp", "Envelope", (
        Parameter("amp.attack", "Attack", "ms", 1, 10_000, "log", 5, "Time to reach full level."),
        Parameter("amp.decay", "Decay", "ms", 1, 30_000, "log", 500,
                  "Time to fall from there to the sustain level."),
        Parameter("amp.sustain", "Sustain", "%", 0, 100, "linear", 70,
                  "Where it stays while the key is down."),
        Parameter("amp.release", "Release", "ms", 1, 10_000, "log", 200,
                  "Time to fall silent after the key is released."),
    )),
    Module("filter", "Filter", (
        Parameter("filter.cutoff", "Cutoff", "Hz", 40, 20_000, "log", 20_000,
                  "Where the treble starts to go, on the patch's own note."),
        Parameter("filter.resonance", "Resonance", "Q", 0.01, 10, "log", 0.707,
                  "Above 0.7 it rings at the cutoff; below, the slope starts earlier."),
    )),
    Module("gate", "Gater", (
        Parameter("gate.rate", "Rate", "Hz", 0, 30, "linear", 0,
                  "How often the sound is chopped off and on. Fully down is off."),
    ), (("gate.rate", 0),)),
))
# fmt: on

# Places in a patch's values.
LEVELS, FREQUENCIES, DEPTHS, RATES = (
    tuple(FM_TABLE.index(f"{wave}.{knob}") for wave in WAVES)
    for knob in ("level", "frequency", "depth", "rate")
)
ATTACK, DECAY, SUSTAIN, RELEASE, CUTOFF, RESONANCE, GATE = range(
    FM_TABLE.index("amp.attack"), len(FM_TABLE)
)
