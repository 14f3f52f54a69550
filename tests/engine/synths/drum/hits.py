"""Patches and hits for the drum's tests. The hits are made without the synth."""

import numpy as np
import scipy.signal
from soundalike.engine.audio.sound import Sound
from soundalike.engine.patch.patch import default_patch, nearest_patch
from soundalike.engine.synths.drum.table import DRUM_TABLE

RATE_HZ = 22_050
PLAIN = default_patch(DRUM_TABLE).changed({"note.length": 0.3})
SINE = PLAIN.changed({"tone2.level": -80, "noise.level": -80, "tone1.attack": 5})


def busy(seed):
    """A patch with every module on."""
    random = np.random.default_rng(seed)
    values = [knob.value_at(random.uniform(0.2, 0.6)) for knob in DRUM_TABLE.parameters]
    return nearest_patch(DRUM_TABLE, np.array(values)).changed(
        {"note.pitch": 60, "note.length": 0.2, "drive.amount": 20, "output.gain": -12}
    )


def _times(seconds):
    return np.arange(round(seconds * RATE_HZ)) / RATE_HZ


def _noise(t, low_hz, high_hz):
    band = scipy.signal.butter(2, [low_hz, high_hz], "band", fs=RATE_HZ, output="sos")
    return scipy.signal.sosfilt(band, np.random.default_rng(1).normal(size=len(t)))


def _sound(samples):
    return Sound((0.5 * samples / np.abs(samples).max()).astype(np.float32), RATE_HZ, "hit")


def kick():
    t = _times(0.25)
    turns = np.cumsum(56 + 140 * np.exp(-t / 0.015)) / RATE_HZ
    return _sound(np.sin(2 * np.pi * turns) * np.exp(-t / 0.04))


def snare():
    t = _times(0.15)
    body = np.sin(2 * np.pi * 190 * t) * np.exp(-t / 0.02)
    return _sound(body + 0.4 * _noise(t, 1200, 4000) * np.exp(-t / 0.025))


def clap():
    t = _times(0.15)
    starts_s = (0, 0.012, 0.024, 0.036)
    bursts = sum((t >= s) * np.exp(-np.abs(t - s) / 0.003) for s in starts_s)
    return _sound(_noise(t, 800, 4000) * (bursts + 0.3 * (t > 0.036) * np.exp(-t / 0.04)))


def hat():
    t = _times(0.12)
    return _sound(_noise(t, 5000, 10_000) * np.exp(-t / 0.015))
