"""Chorus and reverb. Each setter returns the gain of Vital's effect against ours."""

import math

import numpy as np

from ...patch.patch import Patch
from .settings import FREE_RUNNING, Settings

_CHORUS_LFO = 4
_CHORUS_POINTS = 49
_SHORTEST_LOG2_S, _LONGEST_LOG2_S = -10.0, -5.64386
_NOTED_CLIPPING_OCT = 0.01
# Vital's delay lines follow their setting with a half-life of 20 ms.
_DELAY_LAG_S = 0.02 / math.log(2)

# The reverb's mean delay line, at its default size, and the mean all-pass in each.
_LINE_S, _DIFFUSER_S, _DIFFUSER_DECAY_S = 0.074, 0.024, 0.3
# Fitted to the energy of its impulse response, summed to mono.
_FIRST_ROUND_POWER, _POWER_NEPERS_PER_DECAY = 0.17, 12.2
_SHORTEST_DECAY_KNOB_S = 0.1
_SHELF_NOTE, _DEEPEST_SHELF_DB = 108, -6.0


def set_chorus(settings: Settings, patch: Patch) -> float:
    """Vital's own swing makes four copies. With it off, an LFO moves them as one, like ours."""
    rate_hz, depth = patch["chorus.rate"], patch["chorus.depth"] / 100
    shares = np.linspace(0, 1, _CHORUS_POINTS)
    angles = 2 * np.pi * shares
    stretch = 1 + depth * np.sin(angles)
    # It is the reciprocal of the delay that lags, so lead it by its own slope.
    lead = _DELAY_LAG_S * 2 * np.pi * rate_hz * depth * np.cos(angles) / stretch
    wanted = -np.log2(np.maximum((1 - lead) / stretch * 1000 / patch["chorus.delay"], 1))
    delays = np.clip(wanted, _SHORTEST_LOG2_S, _LONGEST_LOG2_S)
    if np.abs(delays - wanted).max() > _NOTED_CLIPPING_OCT:
        settings.notes.append(
            "Vital's chorus can't swing this far or this fast, so it swings less."
        )
    shortest, swing = delays.min(), np.ptp(delays)
    settings.set("chorus", on=1, voices=1, feedback=0, mod_depth=0)
    settings.set("chorus", delay_1=shortest, delay_2=shortest)
    if swing > 0:
        points = list(zip(shares, (delays - shortest) / swing, strict=True))
        source = settings.lfo(_CHORUS_LFO, "Chorus", points, mode=FREE_RUNNING, rate_hz=rate_hz)
        for control in ("chorus_delay_1", "chorus_delay_2"):
            settings.route(source, control, swing, span=_LONGEST_LOG2_S - _SHORTEST_LOG2_S)

    mix = patch["chorus.mix"] / 100
    share, gain = _equal_power(1 - mix, mix)
    settings.set("chorus", dry_wet=share)
    # A wetter left and a drier right are wide, and add up to the same mix.
    apart = min(share, 1 - share) * patch["output.width"] / 100
    settings.set("", macro_control_1=1)
    settings.route("macro_control_1", "chorus_dry_wet", apart, stereo=True)
    return gain * math.cos(apart * math.pi / 2)


def _equal_power(dry: float, wet: float) -> tuple[float, float]:
    """The mix knob that has dry and wet in this ratio, and its gain against these levels."""
    return math.atan2(wet, dry) / (math.pi / 2), 1 / math.hypot(dry, wet)


def set_reverb(settings: Settings, patch: Patch) -> float:
    decay_s, damping = patch["reverb.decay"] / 1000, patch["reverb.damping"] / 100
    round_s = _LINE_S + _DIFFUSER_S
    # The decay knob counts only the time spent in the lines, and the diffusers ring on their own.
    lines_decay_s = math.sqrt(max(decay_s**2 - _DIFFUSER_DECAY_S**2, 0))
    knob_s = max(lines_decay_s * _LINE_S / round_s, _SHORTEST_DECAY_KNOB_S)
    if decay_s < _DIFFUSER_DECAY_S:
        settings.notes.append("Vital's reverb can't be shorter than about 300 ms.")
    treble_db = -60 * round_s / decay_s * damping / (1 - damping)
    settings.set("reverb", on=1, size=0.5, decay_time=math.log2(knob_s), chorus_amount=0)
    settings.set("reverb", pre_high_cutoff=128, high_shelf_cutoff=_SHELF_NOTE)
    settings.set("reverb", high_shelf_gain=max(treble_db, _DEEPEST_SHELF_DB))
    wet_power = _FIRST_ROUND_POWER / -math.expm1(-_POWER_NEPERS_PER_DECAY * _LINE_S / knob_s)
    mix = patch["reverb.mix"] / 100
    share, gain = _equal_power(1 - mix, mix / math.sqrt(wet_power))
    settings.set("reverb", dry_wet=share)
    settings.notes.append("Vital's reverb is another room, of about the same length and level.")
    return gain
