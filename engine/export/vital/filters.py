"""The two low-passes. Each setter returns the gain of Vital's filter against ours."""

from ...audio.units import hz_to_note
from ...dsp.filters import BUTTERWORTH_Q
from ...patch.patch import Patch
from ...patch.table import MATCHED_VELOCITY
from .movement import FILTER_ENVELOPE, set_envelope
from .settings import Settings

# Of Vital's models only this one is linear, and only while its output stays below CLEAN_PEAK.
_DIGITAL, _12_DB = 3, 0
CLEAN_PEAK = 0.66
_LOWEST_Q, _HIGHEST_Q = 0.5, 16.0
_KEY_TRACK_CENTRE = 60


def set_filter(settings: Settings, patch: Patch) -> float:
    key_track, softest_st = patch["filter.key_track"] / 100, 12 * patch["velocity.cutoff"]
    cutoff = hz_to_note(patch["filter.cutoff"]) - softest_st
    cutoff += key_track * (_KEY_TRACK_CENTRE - patch["note.pitch"])
    gain = _set_lowpass(settings, "filter_1", cutoff, patch["filter.resonance"])
    settings.set("filter_1", keytrack=key_track)
    settings.route("velocity", "filter_1_cutoff", softest_st * 127 / MATCHED_VELOCITY)
    set_envelope(settings, patch, "filter", FILTER_ENVELOPE)
    settings.route(FILTER_ENVELOPE, "filter_1_cutoff", 12 * patch["filter.envelope"])
    return gain


def set_noise_tone(settings: Settings, patch: Patch, envelope: str) -> float:
    gain = _set_lowpass(settings, "filter_2", hz_to_note(patch["noise.tone"]), BUTTERWORTH_Q)
    settings.route(envelope, "filter_2_cutoff", 12 * patch["noise.sweep"])
    return gain


def _set_lowpass(settings: Settings, module: str, cutoff_note: float, q: float) -> float:
    share = (q - _LOWEST_Q) / (_HIGHEST_Q - _LOWEST_Q)
    settings.set(module, on=1, model=_DIGITAL, style=_12_DB, resonance=share ** (1 / 3))
    settings.offset(f"{module}_cutoff", cutoff_note)
    return 1 / (1 + 2 * share)
