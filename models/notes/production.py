"""What happens to a part on its way into a song, and back out of it as a stem."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter, uniform_filter1d
from scipy.signal import istft, oaconvolve, stft

from ...engine.arrays import Array
from .sampler import RATE_HZ, log_uniform


def under(sound: Array, other: Array, below_db: float) -> Array:
    other = np.pad(other[: len(sound)], (0, max(len(sound) - len(other), 0)))
    return sound + other * (10 ** (-below_db / 20) * sound.std() / (other.std() + 1e-12))


def with_effects(sound: Array, random: Generator) -> Array:
    """Perhaps an echo, and perhaps a room."""
    if random.random() < 0.3:
        lag, dry = round(random.uniform(0.09, 0.55) * RATE_HZ), sound
        level, feedback, sound = random.uniform(0.15, 0.65), random.uniform(0.2, 0.7), sound.copy()
        for repeat, first in enumerate(range(lag, len(sound), lag)):
            sound[first:] += level * feedback**repeat * dry[:-first]
    if random.random() < 0.4:
        count = round(log_uniform(random, 0.3, 3) * RATE_HZ)
        room = (random.normal(size=count) * np.geomspace(1, 0.002, count)).astype(np.float32)
        sound = under(sound, oaconvolve(sound, room), random.uniform(2, 18))
    return sound


def compressed(sound: Array, random: Generator) -> Array:
    power = uniform_filter1d(sound.astype(float) ** 2, round(random.uniform(0.02, 0.1) * RATE_HZ))
    sound = sound * (power / power.max() + 0.003) ** -random.uniform(0.15, 0.38)
    return np.tanh(sound * log_uniform(random, 0.3, 2) / np.abs(sound).max())


def separated(sound: Array, rest: Array, random: Generator) -> Array:
    """As stem separation leaves it: with holes, and with patches of the `rest` of the song."""
    own, other = (stft(x, nperseg=2048)[2] for x in (sound, under(sound, rest, 0) - sound))
    blotches = gaussian_filter(random.normal(size=own.shape), 2)
    blotches /= blotches.std()
    leak = 10 ** (-random.uniform(12, 24) / 20) * np.exp(0.7 * blotches)
    mask = np.abs(own) / (np.abs(own) + 0.4 * np.abs(other) * np.exp(-blotches) + 1e-12)
    return istft(own * mask + other * np.minimum(leak, 1))[1][: len(sound)]
