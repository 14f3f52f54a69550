"""The filter's knobs."""

from .....dsp import adsr
from .....patch.parameter import Prior
from .....patch.table import module_of

_PRIORS = adsr.PRIORS | {
    "cutoff": Prior(0.012),
    "resonance": Prior(0.02, pull=0.015),
    "envelope": Prior(0.012, pull=0.004),
    "key_track": Prior(0),
}

# fmt: off
FILTER = module_of("filter", "Filter", [
    ("cutoff", "Cutoff", "Hz", 20, 20_000, "log", 20_000,
     "Harmonics above this are softened, by 12 dB an octave. Lower is darker."),
    ("resonance", "Resonance", "Q", 0.5, 12, "log", 0.707, "A ringing peak at the cutoff."),
    ("envelope", "Envelope", "oct", -8, 8, "linear", 0,
     "How far the envelope sweeps the cutoff at its peak."),
    ("key_track", "Key track", "%", 0, 100, "linear", 75,
     "How closely the cutoff follows the keyboard."),
    *adsr.rows("sweep", sustain=30),
], _PRIORS)
# fmt: on
