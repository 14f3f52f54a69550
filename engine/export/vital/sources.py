"""The oscillators as wavetables, and the noise as a looped sample."""

import base64
import math
from dataclasses import dataclass

import numpy as np
import scipy.ndimage

from ...arrays import Array
from ...audio.units import NEPERS_PER_DB
from ...patch.patch import Patch
from ...synths.subtractive.layout import flat_knobs
from ...synths.subtractive.modules.modulation.kernel import OFF_GAIN
from ...synths.subtractive.modules.noise import kernel as noise
from ...synths.subtractive.modules.oscillators import kernel as oscillator
from ...synths.subtractive.modules.oscillators.wavetables import harmonic_spectrum
from ..subtractive import OSCILLATORS, cycle, interval_st
from .settings import Json, Settings

# Vital opens presets of its own and earlier versions, and this is its first release's format.
VERSION = "1.0.6"
_SAMPLE_RATE_HZ = 44_100
_TO_FILTER_1, _TO_FILTER_2 = 0, 1
_MAX_TRANSPOSE_ST = 48
_DETUNE_RANGE_ST = 2
_SEAM_SEARCH_SAMPLES = 128
_SEAM_SAMPLES, _SHIFT_COST = 8, 0.25
# How far Vital's blend knob turns the middle copy down, and the outer ones up.
_BLEND_DEPTH, _NOTED_SHORTFALL = 0.6, 1.1


@dataclass(frozen=True)
class Source:
    """A cycle or a loop with a peak of 1, and the gain at which the patch plays it."""

    wave: Array
    gain: float


def source_of(patch: Patch, name: str) -> Source:
    knobs = flat_knobs(patch)
    if name == "noise":
        wave = _seam_at_zero(noise.noise_loop(noise.noise_spectrum(knobs, _SAMPLE_RATE_HZ)))
    else:
        wave = cycle(harmonic_spectrum(knobs, OSCILLATORS.index(name)))
    peak = float(np.abs(wave).max())
    level = math.exp(patch[f"{name}.level"] * NEPERS_PER_DB) - OFF_GAIN
    return Source(wave / peak, peak * level)


def _seam_at_zero(loop: Array) -> Array:
    """Vital drops a few samples at a loop's ends, which clicks unless they are near zero."""
    shifts = np.arange(-_SEAM_SEARCH_SAMPLES, _SEAM_SEARCH_SAMPLES)
    power = scipy.ndimage.uniform_filter1d(loop[shifts].astype(np.float64) ** 2, _SEAM_SAMPLES)
    # Treble hides the click, so bright noise stays as it is.
    cost = power + np.abs(shifts) * np.mean(np.diff(loop) ** 2) * _SHIFT_COST
    return np.roll(loop, -shifts[cost.argmin()])


def wavetable_json(name: str, wave: Array) -> Json:
    keyframe = {"position": 0, "wave_data": base64.b64encode(wave.astype("<f4").data).decode()}
    component = {"type": "Wave Source", "interpolation": 1, "interpolation_style": 1}
    return {
        "name": name,
        "author": "",
        "version": VERSION,
        "full_normalize": False,
        "remove_all_dc": False,
        "groups": [{"components": [{**component, "keyframes": [keyframe]}]}],
    }


def sample_json(loop: Array) -> Json:
    samples = base64.b64encode(np.round(loop * 32_767).astype("<i2").data).decode()
    return {
        "name": "Shaped noise",
        "length": len(loop),
        "sample_rate": _SAMPLE_RATE_HZ,
        "samples": samples,
    }


def set_noise(settings: Settings) -> None:
    settings.set("sample", on=1, destination=_TO_FILTER_2, loop=1, keytrack=0, random_phase=0)


def set_oscillator(settings: Settings, patch: Patch, name: str, module: str) -> None:
    interval = interval_st(patch, name)
    semitones = round(interval)
    transpose = min(max(semitones, -_MAX_TRANSPOSE_ST), _MAX_TRANSPOSE_ST)
    settings.set(module, on=1, destination=_TO_FILTER_1, random_phase=0)
    settings.set(module, transpose=transpose, tune=interval - semitones)
    settings.offset(f"{module}_transpose", semitones)


def set_unison(settings: Settings, patch: Patch) -> float:
    """Returns the gain of Vital's copies, summed to mono, against ours."""
    voices = round(patch["unison.voices"])
    if voices == 1:
        return 1.0
    weights = oscillator.unison(flat_knobs(patch))[1]
    # A copy is in one channel, so half of it is in the mono sum. A lone middle copy is in both.
    middle_share = 1.0 if voices % 2 else 0.5
    wanted = weights[0] / weights[voices // 2] * middle_share / 0.5
    blends = np.linspace(0, 1, 1001)
    middles, outers = 1 - _BLEND_DEPTH * blends, _BLEND_DEPTH * (1 - (1 - blends) ** 2)
    blend = float(np.interp(wanted, outers / middles, blends))
    middle, outer = np.interp(blend, blends, middles), np.interp(blend, blends, outers)
    outer_pairs = (voices - 1) // 2
    if outer_pairs and wanted > _NOTED_SHORTFALL * outer / middle:
        short_db = math.log(wanted * middle / outer) / NEPERS_PER_DB
        settings.notes.append(f"In mono, Vital's outer unison copies are {short_db:.1f} dB softer.")
    width = patch["output.width"] / 100
    for number in range(1, len(OSCILLATORS) + 1):
        settings.set(
            f"osc_{number}",
            unison_voices=voices,
            unison_detune=math.sqrt(patch["unison.detune"] / _DETUNE_RANGE_ST),
            detune_range=_DETUNE_RANGE_ST,
            detune_power=oscillator.SPREAD_CURVE,
            unison_blend=blend,
            stereo_spread=width,
        )
    mono_power = middle**2 * middle_share + outer_pairs * outer**2 / 2
    channel_power = middle**2 + outer_pairs * outer**2
    crossfeed = math.sqrt(2) * math.cos(width * math.pi / 4)
    return crossfeed * math.sqrt(mono_power / channel_power)
