"""The signal path in plain, batched PyTorch: for CUDA and MPS, and the oracle for the kernels.

As in the kernels, a module that is off gets no gradient, so a patch's gradient doesn't depend on
the others in its batch.
"""

import math

import numpy as np
import scipy.fft
import torch
from torch import Tensor
from torch.nn.functional import pad

from ...arrays import Array
from ...audio.units import NEPERS_PER_DB
from ...dsp.filters import BUTTERWORTH_Q
from ...dsp.filters_plain import lowpass_plain
from . import layout as at
from . import plain_controls as controls
from .modules.noise import kernel as noise
from .modules.oscillators.kernel import unison_layout
from .modules.oscillators.wavetables import (
    BAR_BELOW,
    BAR_SHARE,
    BARS,
    HARMONICS,
    LIMITS,
    SAW,
    SQUARE,
    TABLE_SIZE,
)
from .modules.reverb import kernel as reverb
from .plain_controls import exact, knob, placed, ramped, running_phase
from .signal_path import control_hop, frame_times_s
from .table import MAX_HARMONIC, OFF_DB, PHASED_HARMONICS


def render_plain(
    knobs: Tensor, samples: int, rate_hz: int, framewise: Tensor | None = None
) -> Tensor:
    """Each patch's own note, shape (batch, samples), in the type and on the device of `knobs`.

    `knobs` has shape (batch, flat knobs). `framewise`, shape (batch, 3, frames at
    `frame_times_s`), replaces the gains of oscillators 1 and 2, and the cutoff in octaves.
    """
    exact_knobs, exact_times_s = exact(knobs), torch.from_numpy(frame_times_s(samples, rate_hz))
    exact_lfo = controls.lfo_wave(exact_knobs, exact_times_s)
    notes = controls.note_curve(exact_knobs, exact_lfo, exact_times_s)
    times_s, lfo = placed(exact_times_s, knobs), placed(exact_lfo, knobs)
    hop = control_hop(rate_hz)
    on = [bool((exact_knobs[:, level] > OFF_DB).any()) for level in at.LEVEL]

    mixed = knobs.new_zeros(len(knobs), (len(times_s) - 1) * hop)
    for index in range(at.OSCILLATORS):
        if framewise is not None and index < 2:
            gains = framewise[:, index]
        elif on[index]:
            heights = controls.envelope(knobs, at.ENVELOPE[index], times_s)
            gains = controls.gain_curve(knobs, index, heights, lfo)
        else:
            continue
        mixed = mixed + ramped(gains, hop) * _oscillator(knobs, exact_knobs, index, notes, rate_hz)
    cutoffs = controls.cutoff_curve(knobs, lfo, times_s) if framewise is None else framewise[:, 2]
    sound = lowpass_plain(mixed, cutoffs, knob(knobs, at.RESONANCE), rate_hz)

    if on[at.NOISE_SOURCE]:
        heights = controls.envelope(knobs, at.ENVELOPE[at.NOISE_SOURCE], times_s)
        gains = ramped(controls.gain_curve(knobs, at.NOISE_SOURCE, heights, lfo), hop)
        hiss = gains * _noise(knobs, gains.shape[1], rate_hz)
        tones = controls.tone_curve(knobs, heights)
        sound = sound + lowpass_plain(hiss, tones, BUTTERWORTH_Q, rate_hz)

    sound = sound[:, :samples]
    if (exact_knobs[:, at.CHORUS_MIX] > 0).any():
        sound = _mix(sound, _chorus(knobs, exact_knobs, sound, rate_hz), knob(knobs, at.CHORUS_MIX))
    if (exact_knobs[:, at.REVERB_MIX] > 0).any():
        sound = _mix(sound, _reverb(knobs, exact_knobs, sound, rate_hz), knob(knobs, at.REVERB_MIX))
    return sound


def _constant(values: Array, like: Tensor) -> Tensor:
    return placed(torch.tensor(values), like)


def _between(points: Tensor, below: Array, share: Array) -> Tensor:
    """Interpolate `points`, shape (batch, points), at places found by `wavetables.between`."""
    index = torch.tensor(below).to(points.device)
    lower, upper = points.index_select(1, index), points.index_select(1, index + 1)
    return lower + (upper - lower) * _constant(share, points)


def _oscillator(
    knobs: Tensor, exact_knobs: Tensor, index: int, notes: Tensor, rate_hz: int
) -> Tensor:
    """An oscillator's unison copies at a gain of 1, shape (batch, (frames - 1) × hop)."""
    if index:
        notes = notes + knob(exact_knobs, at.TUNE[index]) + knob(exact_knobs, at.FINE[index]) / 100
    steps = 440 / rate_hz * torch.exp2(((notes[:, :-1] + notes[:, 1:]) / 2 - 69) / 12)
    ratios, weights = _unison(exact_knobs)
    limits, rows = _band_limits((steps * ratios.amax(dim=1, keepdim=True)).detach().numpy())
    tables = _wavetables(knobs, exact_knobs, index, limits).flatten(1)
    starts = torch.from_numpy(rows * TABLE_SIZE).to(knobs.device)[..., None]
    hop = control_hop(rate_hz)
    fade = _constant(np.arange(hop) / hop, knobs)

    copies = []
    for ratio, weight in zip(ratios.T, placed(weights, knobs).T, strict=True):
        places = running_phase(steps * ratio[:, None], hop, knobs) * TABLE_SIZE
        wave = _read(tables, starts[:, :-1], places)
        if limits.shape[1] > 1:
            wave = wave + (_read(tables, starts[:, 1:], places) - wave) * fade
        copies.append(weight[:, None] * wave.flatten(1))
    return sum(copies[1:], copies[0])


def _unison(knobs: Tensor) -> tuple[Tensor, Tensor]:
    """Frequency ratios and gains, shape (batch, most voices). Spare copies have no gain."""
    counts = [max(round(voices), 1) for voices in knobs[:, at.VOICES].tolist()]
    layout = np.zeros((3, len(counts), max(counts)))
    for patch, count in enumerate(counts):
        shares, is_outer = unison_layout(count)
        layout[:, patch, :count] = shares, is_outer, ~is_outer
    spread, outer, inner = torch.from_numpy(layout)
    weights = inner + outer * knob(knobs, at.BLEND) / 100
    ratios = torch.exp2(spread * knob(knobs, at.DETUNE) / 1200)
    return ratios, weights / weights.norm(dim=1, keepdim=True)


def _band_limits(steps: Array) -> tuple[Array, Array]:
    """The last harmonic of each table that a patch needs, and the table for each frame edge."""
    beside = np.pad(steps, ((0, 0), (1, 1)), mode="edge")
    rows = np.searchsorted(LIMITS, 0.5 / np.maximum(beside[:, :-1], beside[:, 1:])) - 1
    lowest = rows.min(axis=1, keepdims=True)
    rows -= lowest
    return LIMITS.take(lowest + np.arange(rows.max() + 1), mode="clip"), rows


def _wavetables(knobs: Tensor, exact_knobs: Tensor, index: int, limits: Array) -> Tensor:
    """One cycle for each of `limits`, shape (batch, tables, TABLE_SIZE)."""
    saw, square = _constant(SAW, knobs), _constant(SQUARE, knobs)
    wave = saw + knob(knobs, at.SHAPE[index]) / 100 * (square - saw)
    profile_db = knobs[:, at.PROFILE[index] : at.PROFILE[index] + BARS]
    sizes = wave * torch.exp(_between(profile_db, BAR_BELOW, BAR_SHARE) * NEPERS_PER_DB)
    shifts = exact_knobs[:, at.PHASES : at.PHASES + PHASED_HARMONICS]
    lead = knob(exact_knobs, at.LEAD[index]) if index else 0
    degrees = (knob(exact_knobs, at.PHASE_START) + lead) * torch.from_numpy(HARMONICS)
    degrees = degrees + pad(shifts, (0, MAX_HARMONIC - PHASED_HARMONICS))
    angles = placed(torch.deg2rad(degrees % 360), knobs)[:, None]
    kept = _constant(limits[..., None] >= HARMONICS, knobs) * sizes[:, None] * (TABLE_SIZE / 2)
    parts = (pad(kept * part, (1, 0)) for part in (angles.sin(), -angles.cos()))
    return torch.fft.irfft(torch.complex(*parts), TABLE_SIZE)


def _read(tables: Tensor, starts: Tensor, places: Tensor) -> Tensor:
    """Interpolate the tables that begin at `starts` in `tables`, shape (batch, entries)."""
    whole = places.detach().floor()
    below = whole.long()
    here, beside = (
        tables.gather(1, (starts + (entry & (TABLE_SIZE - 1))).flatten(1)).view_as(places)
        for entry in (below, below + 1)
    )
    return here + (beside - here) * (places - whole)


def _noise(knobs: Tensor, samples: int, rate_hz: int) -> Tensor:
    white, below, share = noise.white_spectrum(rate_hz)
    bands_db = knobs[:, at.NOISE_BANDS : at.NOISE_BANDS + noise.BANDS]
    gains = torch.exp(_between(bands_db, below, share) * NEPERS_PER_DB)
    parts = (gains * _constant(part, knobs) for part in (white.real, white.imag))
    loop = torch.fft.irfft(torch.complex(*parts))
    return loop.repeat(1, math.ceil(samples / loop.shape[1]))[:, :samples]


def _mix(dry: Tensor, wet: Tensor, percent: Tensor) -> Tensor:
    return dry + (percent > 0) * percent / 100 * (wet - dry)


def _chorus(knobs: Tensor, exact_knobs: Tensor, dry: Tensor, rate_hz: int) -> Tensor:
    samples, hop = dry.shape[1], control_hop(rate_hz)
    steps = (knob(exact_knobs, at.CHORUS_RATE) / rate_hz).expand(-1, math.ceil(samples / hop))
    swing = torch.sin(2 * math.pi * running_phase(steps, hop, knobs).flatten(1)[:, :samples])
    delay = knob(knobs, at.CHORUS_DELAY) / 1000 * rate_hz
    # Counted from each sample, not from the start, so that float32 keeps the fraction.
    offsets = -delay * (1 + knob(knobs, at.CHORUS_DEPTH) / 100 * swing)
    whole = offsets.detach().floor()
    share, below = offsets - whole, whole.long() + torch.arange(samples, device=dry.device)
    after_silence = pad(dry, (1, 0))
    a, b, c, d = (after_silence.gather(1, (below + tap).clamp(0, samples)) for tap in range(4))
    first, second, third = (c - a) / 2, a - 2.5 * b + 2 * c - d / 2, (d - a) / 2 + 1.5 * (b - c)
    return b + share * (first + share * (second + share * third))


def _reverb(knobs: Tensor, exact_knobs: Tensor, dry: Tensor, rate_hz: int) -> Tensor:
    decays_ms = exact_knobs[:, at.REVERB_DECAY].tolist()
    lengths = np.array([[reverb.response_samples(decay_ms, rate_hz)] for decay_ms in decays_ms])
    taps = min(int(lengths.max()), dry.shape[1])
    ages = _constant(np.arange(taps), knobs)
    bass, treble = _constant(reverb.room_noise(rate_hz)[:, :taps], knobs)
    per_sample = reverb.NEPERS_PER_DECAY * 1000 / knob(knobs, at.REVERB_DECAY) / rate_hz
    fallen = per_sample * ages
    treble_fallen = fallen / (1 - knob(knobs, at.DAMPING) / 100)
    # The clamps keep clear of denormals, which are slow.
    response = bass * (-fallen.clamp(max=40)).exp() + treble * (-treble_fallen.clamp(max=40)).exp()
    response = response * torch.sqrt(2 * per_sample) * (ages < _constant(lengths, knobs))
    size = 2 * scipy.fft.next_fast_len(math.ceil((dry.shape[1] + taps) / 2), real=True)
    spectrum = torch.fft.rfft(dry, size) * torch.fft.rfft(response, size)
    return torch.fft.irfft(spectrum, size)[:, : dry.shape[1]]
