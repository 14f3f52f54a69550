"""The seven differentiable features of a hit (Shier et al. 2024, section 4.2)."""

import math
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from ...engine.arrays import Array
from ...engine.remap.hits import TOP_HZ

RATE_HZ = 44_100
# 46.4 ms at 75% overlap. Frame number n is centred n hops after the onset.
FRAME, HOP = 2048, 512
TRANSIENT_FRAMES, SUSTAIN_FRAMES = 2, 14
SAMPLES = (TRANSIENT_FRAMES + SUSTAIN_FRAMES - 1) * HOP + FRAME // 2
# The temporal centroid is that of the RMS envelope over the first 125 ms.
ENVELOPE_BLOCK, ENVELOPE_BLOCKS = 106, 52
_POWER_FLOOR = 1e-10
_FLAT_TOP = (0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368)
# The K-weighting filter rings for some milliseconds, which must not wrap round to the onset.
_FILTER_SIZE = 10_240
# Its shelf and high-pass, as ITU-R BS.1770 gives them for 48 kHz.
_K_RATE_HZ = 48_000
_K_SECTIONS = (
    ((1.53512485958697, -2.69169618940638, 1.19839281085285),
     (1.0, -1.69065929318241, 0.73248077421585)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745483398, 0.99007225036621)),
)  # fmt: skip


def hit_features(audio: Tensor, rooms: Tensor, top_hz: float = TOP_HZ) -> Tensor:
    """The features in the order of `FEATURES`, shape (hits, 7), of audio (hits, SAMPLES).

    `rooms`, shape (hits,), says after how many samples the next hit comes. The audio is cut
    there, and a sustain is the mean of the frames centred before the cut, at least one.
    """
    audio = audio * (torch.arange(SAMPLES) < rooms[:, None])
    centroids_hz, flatness = spectral_shape(audio, top_hz)
    series = torch.stack([loudness_lkfs(audio), centroids_hz, 20 * torch.log10(flatness)], dim=1)
    centres = torch.arange(TRANSIENT_FRAMES, series.shape[-1]) * HOP
    counted = (centres < rooms.clamp(min=TRANSIENT_FRAMES * HOP + 1)[:, None])[:, None]
    transient = series[..., :TRANSIENT_FRAMES].mean(-1)
    sustain = (series[..., TRANSIENT_FRAMES:] * counted).sum(-1) / counted.sum(-1)
    loudness, centroid_hz, flatness_db = torch.stack([transient, sustain], dim=-1).unbind(1)
    duration = duration_scale(temporal_centroid_ms(audio))[:, None]
    return torch.cat([loudness, brightness_scale(centroid_hz), flatness_db, duration], dim=1)


def loudness_lkfs(audio: Tensor) -> Tensor:
    """Each frame's K-weighted loudness, shape (hits, frames)."""
    spectrum = torch.fft.rfft(audio, _FILTER_SIZE) * _k_weighting()
    weighted = torch.fft.irfft(spectrum, _FILTER_SIZE)[:, :SAMPLES]
    hops = pad(weighted.square().unflatten(1, (-1, HOP)).mean(-1), (FRAME // 2 // HOP, 0))
    return -0.691 + 10 * torch.log10(hops.unfold(1, FRAME // HOP, 1).mean(-1) + _POWER_FLOOR)


def spectral_shape(audio: Tensor, top_hz: float = TOP_HZ) -> tuple[Tensor, Tensor]:
    """Each frame's centroid in Hz and flatness from 0 to 1, of its compressed flat-top spectrum."""
    hz = torch.arange(math.floor(top_hz * FRAME / RATE_HZ) + 1) * (RATE_HZ / FRAME)
    frames = pad(audio, (FRAME // 2, 0)).unfold(1, FRAME, HOP)
    spectra = torch.fft.rfft(frames * _flat_top())[..., : len(hz)]
    magnitudes = torch.log1p((spectra.real.square() + spectra.imag.square() + _POWER_FLOOR).sqrt())
    flatness = torch.exp(2 * magnitudes.log().mean(-1)) / magnitudes.square().mean(-1)
    return magnitudes @ hz / magnitudes.sum(-1), flatness


def temporal_centroid_ms(audio: Tensor) -> Tensor:
    blocks = audio[:, : ENVELOPE_BLOCKS * ENVELOPE_BLOCK].unflatten(1, (ENVELOPE_BLOCKS, -1))
    envelope = (blocks.square().mean(-1) + _POWER_FLOOR**2).sqrt()
    times_ms = (torch.arange(ENVELOPE_BLOCKS) + 0.5) * (1000 * ENVELOPE_BLOCK / RATE_HZ)
    return envelope @ times_ms / envelope.sum(-1)


def brightness_scale(centroid_hz: Tensor) -> Tensor:
    """The paper's equation 7, after Kazazis et al."""
    return -34.61 * centroid_hz**-0.1621 + 21.2985


def duration_scale(centroid_ms: Tensor) -> Tensor:
    """The paper's equation 8."""
    return 0.03 * centroid_ms**1.864


@cache
def _flat_top() -> Tensor:
    angles = torch.arange(FRAME, dtype=torch.float64) * (2 * math.pi / FRAME)
    return torch.stack([a * torch.cos(n * angles) for n, a in enumerate(_FLAT_TOP)]).sum(0).float()


@cache
def _k_weighting() -> Tensor:
    delays = np.exp(-2j * np.pi * np.fft.rfftfreq(_FILTER_SIZE, 1 / RATE_HZ) / _K_RATE_HZ)
    response: Array = np.ones_like(delays)
    for zeros, poles in _K_SECTIONS:
        response *= np.polyval(zeros[::-1], delays) / np.polyval(poles[::-1], delays)
    return torch.from_numpy(response.astype(np.complex64))
