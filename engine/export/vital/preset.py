"""A subtractive patch on Vital's own controls, at the same level."""

import json
import math

import numpy as np

from ...audio.units import NEPERS_PER_DB
from ...patch.patch import Patch
from ...patch.table import MATCHED_VELOCITY
from ...synths.rendering import render
from ..contents import Contents
from ..subtractive import OSCILLATORS, is_on, sounding, unlocked
from ..tuning import tuning_notes
from . import effects, filters, movement, sources
from .settings import Settings

_MODULES = {"osc1": "osc_1", "osc2": "osc_2", "osc3": "osc_3", "noise": "sample"}
_ENVELOPES = {"osc1": "env_2", "osc2": "env_3", "osc3": "env_4", "noise": "env_5"}
# Room for the notes and velocities that were not tried.
_FILTER_PEAK = filters.CLEAN_PEAK / 1.5
_LONGEST_TRIAL_S = 4.0
_LOWEST_VOLUME_DB, _HIGHEST_VOLUME_DB, _SILENT_VOLUME_DB = -60.0, 6.0, -80.0
_HIGHEST_AMPLITUDE = 8.0
_NOTED_SHORTFALL = 1.01
_CLIPPING_PEAK = 2.1
_COMMENTS = (
    "Made with Soundalike. ENV 2, 3 and 4 are the oscillators' levels, ENV 5 is the noise's and "
    "ENV 6 sweeps the filter. ENV 1 only keeps the voice open: lengthen its release with theirs. "
    "LFO 8 is flat, and holds the offsets of the level and cutoff knobs."
)


def build(patch: Patch) -> Contents:
    patch, settings = unlocked(patch), Settings()
    waves = {name: sources.source_of(patch, name) for name in _MODULES}
    path_gains = _set_paths(settings, patch)
    levels = {name: waves[name].gain / path_gains[name] for name in sounding(patch)}
    amplitude, heights = _set_levels(settings, patch, levels)
    _set_movement(settings, patch, amplitude)
    settings.set("", polyphony=16)
    wavetables = [
        sources.wavetable_json(f"Oscillator {number}", waves[name].wave * heights.get(name, 1))
        for number, name in enumerate(OSCILLATORS, start=1)
    ]
    sample = sources.sample_json(waves["noise"].wave)
    preset = {
        "author": "",
        "comments": _COMMENTS,
        **{f"macro{number}": f"MACRO {number}" for number in range(1, 5)},
        **({"macro1": "CHORUS WIDTH"} if is_on(patch, "chorus") else {}),
        "preset_name": patch.name.encode(errors="replace").decode(),
        "preset_style": "",
        "settings": {**settings.json(), "sample": sample, "wavetables": wavetables},
        "synth_version": sources.VERSION,
    }
    text = json.dumps(preset, separators=(",", ":"), allow_nan=False)
    return Contents(text.encode(), (*settings.notes, *tuning_notes(patch)))


def _set_paths(settings: Settings, patch: Patch) -> dict[str, float]:
    """Each source up to the output of its filter. Returns Vital's gain against ours for each."""
    gain = sources.set_unison(settings, patch)
    gains = dict.fromkeys(OSCILLATORS, gain * filters.set_filter(settings, patch))
    for name in sounding(patch, OSCILLATORS):
        sources.set_oscillator(settings, patch, name, _MODULES[name])
    if is_on(patch, "noise"):
        sources.set_noise(settings)
        gains["noise"] = filters.set_noise_tone(settings, patch, _ENVELOPES["noise"])
    return gains


def _set_levels(
    settings: Settings, patch: Patch, levels: dict[str, float]
) -> tuple[float, dict[str, float]]:
    """Keep the filters clean, and make up for it after them.

    Returns the voice's amplitude, and the peak that each wave needs.
    """
    touch = patch["velocity.level"] / 100
    hardest = 1 + touch * (127 / MATCHED_VELOCITY - 1)
    settings.set("", velocity_track=1 - (1 - touch) / hardest)
    gain = math.exp(patch["output.gain"] * NEPERS_PER_DB) * hardest**2
    peak = _filtered_peak(patch)
    matched = render(patch, length_s=min(patch["note.length"], _LONGEST_TRIAL_S))
    excess = float(np.abs(matched.samples).max()) / _CLIPPING_PEAK
    if excess > 1:
        over_db = math.log(excess) / NEPERS_PER_DB
        settings.notes.append(f"The preset is {over_db:.1f} dB quieter, or Vital would clip it.")
        gain /= excess
    elif gain * peak > _CLIPPING_PEAK:
        settings.notes.append("Hard notes may clip in Vital: turn its volume down if they do.")
    if is_on(patch, "chorus"):
        gain /= effects.set_chorus(settings, patch)
    if is_on(patch, "reverb"):
        gain /= effects.set_reverb(settings, patch)

    least_cut = math.exp(_LOWEST_VOLUME_DB * NEPERS_PER_DB) / gain
    most_cut = math.exp(_HIGHEST_VOLUME_DB * NEPERS_PER_DB) * _HIGHEST_AMPLITUDE**2 / gain
    # A bright wave behind a closed filter can need more than full level. Once the gain after the
    # filters is used up, a cycle can be taller instead; the noise's 16 bits can't.
    loudest = min(max(levels.values(), default=0), most_cut)
    cut = max(peak / _FILTER_PEAK, least_cut, loudest, levels.get("noise", 0))
    for name, level in levels.items():
        control = f"{_MODULES[name]}_level"
        settings.offset(control, 0)
        settings.route(_ENVELOPES[name], control, math.sqrt(min(level / cut, 1)))
    heights = {name: max(level / cut, 1) for name, level in levels.items()}

    wanted_db = math.log(gain * cut) / NEPERS_PER_DB
    volume_db = min(wanted_db, _HIGHEST_VOLUME_DB)
    settings.set("", volume=(volume_db - _SILENT_VOLUME_DB) ** 2)
    amplitude = math.exp((wanted_db - volume_db) * NEPERS_PER_DB / 2)
    if amplitude > _NOTED_SHORTFALL * _HIGHEST_AMPLITUDE:
        short_db = 2 * math.log(amplitude / _HIGHEST_AMPLITUDE) / NEPERS_PER_DB
        settings.notes.append(f"The preset is {short_db:.1f} dB quieter: Vital has no more gain.")
    return min(amplitude, _HIGHEST_AMPLITUDE), heights


def _filtered_peak(patch: Patch) -> float:
    """The highest peak out of the filters around the matched note, before any later gain."""
    after_filters = ("velocity.level", "lfo.level", "chorus.mix", "reverb.mix", "output.gain")
    bare = patch.changed(dict.fromkeys(after_filters, 0.0))
    length_s = min(max(patch["note.length"], 1.0), _LONGEST_TRIAL_S)
    keys = np.clip(patch["note.pitch"] + np.array([-12, 0, 12]), 0, 127)
    trials = (
        render(bare, note=key, velocity=velocity, hold_s=length_s, length_s=length_s)
        for key, velocity in zip(keys, (127, MATCHED_VELOCITY, 127), strict=True)
    )
    return max(float(np.abs(trial.samples).max()) for trial in trials)


def _set_movement(settings: Settings, patch: Patch, amplitude: float) -> None:
    for name, envelope in _ENVELOPES.items():
        movement.set_envelope(settings, patch, name, envelope)
    # An envelope that is cut off starts its next note from where it was left.
    moving = sounding(patch) + (["filter"] if patch["filter.envelope"] else [])
    movement.set_gate(settings, max((patch[f"{m}.release"] for m in moving), default=0) / 1000)
    middle = amplitude * (1 - patch["lfo.level"] / 200)
    settings.set("", voice_amplitude=min(middle, 1))
    settings.offset("voice_amplitude", middle)
    oscillators = [_MODULES[name] for name in sounding(patch, OSCILLATORS)]
    if is_on(patch, "pitch"):
        movement.set_slide(settings, patch, oscillators)
    if is_on(patch, "lfo"):
        movement.set_lfo(settings, patch, oscillators, amplitude)
