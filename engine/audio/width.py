"""How wide a sound is."""

import numpy as np

from .sound import Sound


def side_share_of(sound: Sound) -> float:
    """The side's power against the mid's."""
    if sound.side is None:
        return 0.0
    return float(np.square(sound.side).sum() / (np.square(sound.samples).sum() + 1e-20))
