import json

import numpy as np
import pytest
from soundalike.engine.audio.measures import envelope_db, mel_db
from soundalike.engine.audio.sound import Sound
from soundalike.engine.audio.units import note_to_hz
from soundalike.engine.export import export_patch
from soundalike.engine.export.vital.initial import initial_controls
from soundalike.engine.synths.rendering import render

from ...support import vital

RATE_HZ = 44_100
NOISE = {"osc1.level": -80, "noise.level": -6}
DARK = {"filter.cutoff": 400, "filter.resonance": 9, "filter.envelope": 3, "note.pitch": 45}
# fmt: off
PATCHES = {
    "default": {},
    "resonant sweep": DARK,
    "full scale": {"output.gain": 5},
    "very quiet": {"output.gain": -90},
    "every stage": {
        "osc1.delay": 40, "osc1.attack": 100, "osc1.attack_curve": 5, "osc1.hold": 80,
        "osc1.decay": 200, "osc1.decay_curve": -9, "osc1.release": 280, "osc1.release_curve": 6,
    },
    "click": {"osc1.attack": 1, "osc1.decay": 40, "osc1.sustain": 0},
    "three oscillators": {
        "note.pitch": 36, "osc2.level": -6, "osc2.tune": 7.3, "osc2.fine": 8, "osc2.shape": 100,
        "osc3.level": -9, "osc3.tune": 55, "osc3.release": 20,
    },
    "oscillators out of phase": {"osc2.level": -6, "osc2.phase": 100, "phase.start": 30},
    "strong profile": {f"osc1.harmonics.{bar}": 40 * (-1) ** bar for bar in range(1, 12)}
    | {"output.gain": -50},
    "bright wave behind a closed filter": {"filter.cutoff": 30, "output.gain": 25}
    | {f"osc1.harmonics.{bar}": 40 for bar in range(8, 65)},
    "swept noise": {**NOISE, "noise.tone": 300, "noise.sweep": 3},
    "slide past key-up": {"pitch.amount": 12, "pitch.decay": 600, "pitch.curve": 2},
    "vibrato": {"lfo.pitch": 60, "lfo.phase": 40},
    "fading deep vibrato": {"lfo.pitch": -300, "lfo.fade": 300},
    "tremolo and wah": {"lfo.level": 70, "lfo.cutoff": 2, "lfo.fade": 200, "filter.cutoff": 800},
    "two copies": {"unison.voices": 2, "unison.detune": 20},
    "five copies": {"unison.voices": 5, "unison.detune": 30, "unison.blend": 60},
    "six copies": {"unison.voices": 6, "unison.blend": 100, "output.width": 20},
}
# fmt: on


@pytest.fixture(scope="module")
def in_vital():
    with vital.vital_process() as call:
        yield call


@pytest.fixture
def play(in_vital):
    def play(path, patch, key, velocity=100):
        times_s = patch["note.hold"], patch["note.length"]
        return in_vital(vital.first_note, path, RATE_HZ, key, velocity, *times_s)

    return play


@pytest.fixture
def both(play):
    def both(patch, folder, key=None, velocity=100):
        key = round(patch["note.pitch"]) if key is None else key
        theirs = play(export_patch(patch, folder, "vital").paths[0], patch, key, velocity)
        return render(patch, note=key, velocity=velocity), Sound(theirs.mean(axis=0), RATE_HZ)

    return both


@pytest.mark.parametrize("name", PATCHES)
def test_vital_plays_what_we_play(name, short_patch, tmp_path, both):
    assert mel_db(*both(short_patch(PATCHES[name]), tmp_path)) < 0.6


@pytest.mark.parametrize(("key", "velocity"), [(33, 127), (69, 30)])
def test_other_keys_and_velocities_track(key, velocity, short_patch, tmp_path, both):
    assert mel_db(*both(short_patch(DARK), tmp_path, key, velocity)) < 0.6


def test_a_classic_patch_sounds_the_same(short_patch, tmp_path, both):
    patch = short_patch({"osc2.level": -9, "osc2.tune": 12, "filter.cutoff": 900}, "classic")
    assert mel_db(*both(patch, tmp_path)) < 0.6


def test_keys_are_in_concert_pitch_and_a_detuned_match_is_noted(short_patch, tmp_path, play):
    patch = short_patch({"note.pitch": 57.3})
    exported = export_patch(patch, tmp_path, "vital")
    spectrum = np.abs(np.fft.rfft(play(exported.paths[0], patch, 57)[0], 20 * RATE_HZ))
    assert abs(1200 * np.log2(spectrum.argmax() / 20 / note_to_hz(57))) < 1
    assert "+30 cents" in exported.notes[0]


def test_chorus_follows_ours_in_mono_and_is_wide(short_patch, tmp_path, play):
    patch = short_patch({"chorus.mix": 45, "chorus.rate": 2, "note.hold": 1.5, "note.length": 1.5})
    left, right = play(export_patch(patch, tmp_path, "vital").paths[0], patch, 60)
    # Vital's delay line takes a moment to reach its length after loading.
    ours, theirs = (s.cut(0.5, 0.9) for s in (render(patch), Sound((left + right) / 2, RATE_HZ)))
    assert mel_db(ours, theirs) < 0.7
    assert np.std(left - right) > 0.2 * np.std(left + right)


@pytest.mark.parametrize("decay_ms", [800, 3000])
def test_reverb_has_our_level_and_length(decay_ms, short_patch, tmp_path, both):
    room = {"reverb.mix": 50, "reverb.decay": decay_ms, "note.length": 1.5, "noise.tone": 3000}
    assert envelope_db(*both(short_patch({**NOISE, **room}), tmp_path)) < 2


def test_dark_noise_loops_without_a_click(short_patch, tmp_path, both):
    bands = {f"noise.bands.{bar}": 10 if bar < 4 else -70 for bar in range(1, 33)}
    patch = short_patch({**NOISE, **bands, "note.hold": 2.3, "note.length": 2.3})
    seam = both(patch, tmp_path)[1].cut(1.9, 0.2).samples
    assert np.abs(np.diff(seam, 2)).max() < 0.1 * seam.std()


def test_a_patch_that_would_clip_is_turned_down_and_says_so(short_patch, tmp_path, both):
    patch = short_patch({"output.gain": 30})
    assert "quieter" in export_patch(patch, tmp_path, "vital").notes[0]
    ours, theirs = both(patch, tmp_path)
    scaled = Sound(theirs.samples * ours.samples.std() / theirs.samples.std(), RATE_HZ)
    assert mel_db(ours, scaled) < 0.6


def test_the_preset_is_one_that_released_vital_opens(short_patch, tmp_path):
    name = 'Bäss "1"\n\\'
    preset = json.loads(
        export_patch(short_patch().renamed(name), tmp_path, "vital").paths[0].read_bytes()
    )
    assert preset["synth_version"].startswith("1.0.")
    assert {table["version"] for table in preset["settings"]["wavetables"]} == {"1.0.6"}
    assert preset["preset_name"] == name


def test_initial_controls_are_vitals_own(in_vital):
    theirs = in_vital(vital.initial_values)
    theirs |= {"osc_1_on": 0, "osc_2_destination": 0, "osc_3_destination": 0}
    assert initial_controls() == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_any_patch_loads_with_every_control_in_range(seed, random_patch, tmp_path, play, in_vital):
    patch = random_patch(seed).changed({"note.hold": 0.1, "note.length": 0.2})
    path = export_patch(patch, tmp_path, "vital").paths[0]
    settings = json.loads(path.read_bytes())["settings"]
    for name, (low, high) in in_vital(vital.ranges, list(initial_controls())).items():
        assert low - 1e-4 <= settings[name] <= high + 1e-4, name
    assert len(settings["modulations"]) == 64
    assert np.isfinite(play(path, patch, 60)).all()


def test_a_silent_patch_is_silent(short_patch, tmp_path, both):
    assert not both(short_patch({"osc1.level": -80}), tmp_path)[1].samples.any()
