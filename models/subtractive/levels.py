"""Giving the network's patch the levels that analysis measured, in a way that autograd follows.

The network then learns only how a sound changes over time. The match's own levelling can't
stand in here: autograd doesn't see it, and knobs that it makes up for would drift without end.
"""

import torch
from torch import Tensor

from ...engine.audio.units import NEPERS_PER_DB
from ...engine.dsp.filters import BUTTERWORTH_Q
from ...engine.patch.table import PITCH
from ...engine.synths.subtractive import layout as at
from ...engine.synths.subtractive.modules.noise.kernel import BANDS
from ...engine.synths.subtractive.modules.oscillators.wavetables import BARS
from ...engine.synths.subtractive.table import NOISE_BANDS_HZ, PROFILE_HARMONICS

# The network's noise level that means "as loud as measured".
_MEASURED_NOISE_DB = -30.0


def with_levels(knobs: Tensor, peaks_db: Tensor) -> Tensor:
    """Flat `knobs` whose bars are moved so that each partial and band peaks near `peaks_db`."""

    def knob(place: int) -> Tensor:
        return knobs[:, place, None]

    def widest_db(hz: Tensor, cutoff: int, sweep: int) -> Tensor:
        over = (hz / knob(cutoff) / 2 ** knob(sweep).relu()) ** 2
        return -10 * torch.log10((1 - over) ** 2 + over / BUTTERWORTH_Q**2)

    partials_db, bands_db = (peaks_db - knob(at.GAIN)).split([BARS, BANDS], dim=1)
    partials_hz = 440 * 2 ** ((knob(PITCH) - 69) / 12) * knobs.new_tensor(PROFILE_HARMONICS)
    both_db = (knobs[:, list(at.LEVEL[:2])] * NEPERS_PER_DB).logsumexp(
        1, keepdim=True
    ) / NEPERS_PER_DB
    offsets = torch.zeros_like(knobs)
    for first in at.PROFILE[:2]:
        offsets[:, first : first + BARS] = (
            partials_db - both_db - widest_db(partials_hz, at.CUTOFF, at.SWEEP)
        )
    toned_db = widest_db(knobs.new_tensor(NOISE_BANDS_HZ), at.NOISE_TONE, at.NOISE_SWEEP)
    offsets[:, at.NOISE_BANDS : at.NOISE_BANDS + BANDS] = bands_db - _MEASURED_NOISE_DB - toned_db
    return knobs + offsets
