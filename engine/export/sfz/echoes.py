"""A delay as late copies of the dry sample, so that each echo is as long as the note was."""

import math
from dataclasses import dataclass

from ...audio.units import NEPERS_PER_DB
from ...patch.patch import Patch
from ...synths.subtractive.modules.delay.kernel import NEPERS_PER_PERCENT
from ...synths.subtractive.modules.delay.knobs import OPEN_HZ

# Each takes one of the player's voices, and its time in silence at the head of the sample.
MOST_ECHOES, _LATEST_S = 6, 4.0
_FAINTEST_DB = -50.0


@dataclass(frozen=True)
class Echo:
    """`gain_db` is against the dry sound. `pan` is from -100 to 100, or None to stay in stereo."""

    late_s: float
    gain_db: float
    tone_opcodes: str
    pan: float | None

    def placed(self, channels: int) -> tuple[str, float]:
        """The opcodes that pan a sample, and the gain in dB that it then needs."""
        if self.pan is None:
            return "", self.gain_db
        if channels == 1:
            return f" pan={self.pan:.0f}", self.gain_db
        # With no width, each channel has the sum of both, 3 dB down.
        return f" width=0 position={self.pan:.0f}", self.gain_db - 10 * math.log10(2)


def echoes_of(patch: Patch) -> tuple[list[Echo], bool]:
    """The echoes, and whether later ones that could be heard are left out."""
    mix, width = patch["delay.mix"] / 100, patch["output.width"] / 100
    cutoff_hz = OPEN_HZ * math.exp(NEPERS_PER_PERCENT * patch["delay.damping"])
    gain, echoes = mix / (1 - mix), list[Echo]()
    while gain > math.exp(_FAINTEST_DB * NEPERS_PER_DB):
        count = len(echoes) + 1
        late_s = count * patch["delay.time"] / 1000
        if count > MOST_ECHOES or late_s > _LATEST_S:
            return echoes, True
        pan, panned_gain = None, gain
        if patch["delay.ping_pong"]:
            pan = (-1) ** count * 100 * math.atan(width) / (math.pi / 4)
            panned_gain *= math.hypot(1, width)
        gain_db = math.log(panned_gain) / NEPERS_PER_DB
        echoes.append(Echo(late_s, gain_db, _low_pass(cutoff_hz, count), pan))
        gain *= patch["delay.feedback"] / 100
    return echoes, False


def _low_pass(cutoff_hz: float, poles: int) -> str:
    """A region has two filters, so two poles stand in for more."""
    if poles == 1:
        return f"fil_type=lpf_1p cutoff={cutoff_hz:.0f}"
    hz = cutoff_hz * math.sqrt(2 / poles)
    return f"fil_type=lpf_1p cutoff={hz:.0f} fil2_type=lpf_1p cutoff2={hz:.0f}"
