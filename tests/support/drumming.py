"""A made-up snare, which is brighter and rings longer when it is hit harder."""

import numpy as np
from scipy.signal import lfilter
from soundalike.engine.audio.sound import Sound
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.remap.hits import detection_for, find_hits
from soundalike.engine.remap.mapping import Mapping
from soundalike.engine.remap.scale import scale_of
from soundalike.engine.synths.drum.table import DRUM_TABLE


def snare(force, rate_hz=44_100, seed=0):
    """One hit, with `force` from 0, a ghost note 24 dB down, to 1."""
    times_s = np.arange(round(0.4 * rate_hz)) / rate_hz
    noise = np.random.default_rng(seed).standard_normal(len(times_s))
    keep = np.exp(-2 * np.pi * (1500 + 5000 * force) / rate_hz)
    wires = lfilter([1 - keep], [1, -keep], noise) * np.exp(-times_s / (0.018 + 0.012 * force))
    head = np.sin(2 * np.pi * 190 * times_s) * np.exp(-times_s / 0.025)
    return 0.3 * 10 ** (1.2 * (force - 1)) * (head + wires)


def drumming(forces, gap_s=0.25, rate_hz=44_100):
    """The performance, and the samples at which its hits begin."""
    onsets = np.round((0.05 + gap_s * np.arange(len(forces))) * rate_hz).astype(int)
    samples = np.zeros(onsets[-1] + len(snare(0, rate_hz)), dtype=np.float32)
    for seed, (onset, force) in enumerate(zip(onsets, forces, strict=True)):
        hit = snare(force, rate_hz, seed)
        samples[onset : onset + len(hit)] += hit
    return Sound(samples, rate_hz, "drumming.wav"), onsets


FORCES = (0.5, 1.0, 0.0, 0.7, 0.2, 0.9, 0.4, 0.1, 0.8, 0.3, 0.6, 0.45)
DRUM_PATCH = default_patch(DRUM_TABLE).changed({"output.gain": -18, "noise.level": -6})


def plain_mapping():
    """Level turns the gain by 14 dB each way at most, and the centroid the noise's high-pass."""
    sound, _ = drumming(FORCES)
    performance = find_hits(sound, detection_for(sound))
    layers = ((np.array([[1.0, 0, 0], [0, 1, 0]]), np.zeros(2)),)
    knobs, depths = ("output.gain", "noise.highpass"), np.array([0.1, 0.2])
    return Mapping(performance.detection, scale_of(performance.features), knobs, depths, layers)
