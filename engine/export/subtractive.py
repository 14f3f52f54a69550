"""What the formats that take a subtractive patch apart have in common."""

import numpy as np

from ..arrays import Array
from ..patch.patch import Patch, is_off
from ..synths.subtractive.layout import flat_knobs
from ..synths.subtractive.modules.oscillators.knobs import OFF_DB
from ..synths.subtractive.table import SUBTRACTIVE_TABLE

FRAME_SAMPLES = 2048
# A frame can't hold the phase of a harmonic at its own Nyquist frequency.
FRAME_HARMONICS = FRAME_SAMPLES // 2 - 1
OSCILLATORS = ("osc1", "osc2", "osc3")


def unlocked(patch: Patch) -> Patch:
    """The same sound with every knob of `subtractive`, of which `classic` has only some."""
    return Patch(SUBTRACTIVE_TABLE, tuple(flat_knobs(patch).tolist()), patch.name)


def sounding(patch: Patch, sources: tuple[str, ...] = (*OSCILLATORS, "noise")) -> list[str]:
    return [source for source in sources if patch[f"{source}.level"] > OFF_DB]


def is_on(patch: Patch, module: str) -> bool:
    return not is_off(patch, next(each for each in patch.table.modules if each.name == module))


def interval_st(patch: Patch, oscillator: str) -> float:
    if oscillator == "osc1":
        return 0.0
    return patch[f"{oscillator}.tune"] + patch[f"{oscillator}.fine"] / 100


def cycle(spectrum: Array) -> Array:
    """One frame, in which harmonic k is |c| sin(kx + angle c) for c = spectrum[k - 1]."""
    bins = np.append(0, spectrum[:FRAME_HARMONICS]) * (-0.5j * FRAME_SAMPLES)
    return np.fft.irfft(bins, FRAME_SAMPLES)
