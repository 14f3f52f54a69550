"""A voice played by Dexed's engine."""

import math
import threading

import numpy as np
import soxr

from ...arrays import Array
from ...patch.patch import Patch
from ..synth import Key
from .library import dexed
from .voice import gain_of, voice_of

# Feedback and aliasing change with the rate, and Dexed's tables hold one rate for a whole process.
NATIVE_RATE_HZ = 44_100
_NAME_AND_SWITCHES = b" " * 10 + b"\x3f"
_threads = threading.local()


def play(voice: Array, note: int, velocity: int, hold_s: float, samples: int) -> Array:
    """One whole note at NATIVE_RATE_HZ, in which one carrier at full level peaks at 1."""
    if not hasattr(_threads, "synth"):
        _threads.synth = dexed().DexedSynth(NATIVE_RATE_HZ)
    _threads.synth.load_patch(dexed().Patch.from_sysex(voice.tobytes() + _NAME_AND_SWITCHES))
    length_s = samples / NATIVE_RATE_HZ
    # Lengths pass as 32-bit floats, so a little more is asked for.
    return _threads.synth.render(note, velocity, min(hold_s, length_s), length_s + 1e-3)[:samples]


def speed_of(note: float) -> float:
    """A voice has no fine tuning, so the nearest key is played this much faster, as on a tape."""
    return 2 ** ((note - round(note)) / 12)


def render_voice(voice: Array, key: Key, samples: int, rate_hz: int) -> Array:
    """Any note at any rate, shape (samples,)."""
    speed = speed_of(key.note)
    played_hz = NATIVE_RATE_HZ * speed
    count = math.ceil((samples + 2) * played_hz / rate_hz)
    sound = play(voice, round(key.note), round(key.velocity), key.hold_s * speed, count)
    if played_hz != rate_hz:
        sound = soxr.resample(sound, played_hz, rate_hz)
    return np.array(sound[:samples], dtype=np.float32)


def render_patch(patch: Patch, key: Key, samples: int, rate_hz: int) -> Array:
    return render_voice(voice_of(patch), key, samples, rate_hz) * np.float32(gain_of(patch))
