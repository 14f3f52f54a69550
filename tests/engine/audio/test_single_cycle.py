import struct

import numpy as np
import pytest
import soundfile
from soundalike.app.state.source import read_source
from soundalike.engine import Sound, load_sound, match, render
from soundalike.engine.audio.containers import riff_chunk
from soundalike.engine.audio.single_cycle import held_cycle
from soundalike.engine.audio.units import hz_to_note

RATE_HZ = 44_100
WAVES = {
    "saw": lambda x: 2 * x - 1,
    "sine": lambda x: np.sin(2 * np.pi * x),
    "square": lambda x: np.sign(0.5 - x),
    "thin pulse": lambda x: 1.0 * (x < 0.03),
    "resonant": lambda x: (1 - x) * np.sin(2 * np.pi * 9 * x),
}


def cycle(name, size):
    return (0.7 * WAVES[name](np.arange(size) / size)).astype(np.float32)


def write(path, samples, loop=None):
    soundfile.write(path, samples, RATE_HZ, "FLOAT")
    if loop:
        fields = struct.pack("<15I", 0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, *loop, 0, 0)
        path.write_bytes(riff_chunk(b"RIFF", path.read_bytes()[8:] + riff_chunk(b"smpl", fields)))
    return path


@pytest.mark.parametrize(
    ("name", "size"),
    [(name, size) for name in WAVES for size in (256, 600, 2048)]
    + [(name, size) for name in ("saw", "sine", "square") for size in (32, 337, 1349, 4096)],
)
def test_a_cycle_is_held_at_the_pitch_of_its_length(name, size):
    wave = cycle(name, size)
    held = held_cycle(Sound(wave, RATE_HZ))
    assert held.note == pytest.approx(hz_to_note(RATE_HZ / size))
    assert held.sound.samples[9 * size : 10 * size] == pytest.approx(wave - wave.mean())


def test_a_table_of_three_cycles_is_a_twelfth_higher():
    held = held_cycle(Sound(np.tile(cycle("saw", 200), 3), RATE_HZ))
    assert held.note == pytest.approx(hz_to_note(RATE_HZ / 200))


@pytest.mark.parametrize(("guard", "loop"), [(8, (8, 344)), (0, (0, 336)), (0, (0, 337))])
def test_a_loop_marks_the_cycle_whatever_the_root_key(tmp_path, guard, loop):
    samples = np.pad(cycle("resonant", 337), guard, "wrap")
    held = held_cycle(load_sound(write(tmp_path / "wave.wav", samples, loop)))
    assert held.note == pytest.approx(hz_to_note(RATE_HZ / 337))


@pytest.mark.parametrize("size", [1000, 2048, 4096])
@pytest.mark.parametrize("looped", [False, True])
def test_short_hits_are_no_cycles(tmp_path, size, looped):
    x, noise = np.arange(size) / size, np.random.default_rng(0).uniform(-1, 1, size)
    for samples in (np.sin(2 * np.pi * 12 * x) * np.exp(-7 * x), noise * np.exp(-5 * x), noise):
        path = write(tmp_path / "hit.wav", samples, (0, size - 1) if looped else None)
        assert held_cycle(load_sound(path)) is None


def test_scraps_of_notes_and_long_samples_with_a_short_loop_are_no_cycles(tmp_path):
    note = np.tile(cycle("saw", 100), 200)
    assert held_cycle(Sound(note[:1500], RATE_HZ)) is None
    assert held_cycle(load_sound(write(tmp_path / "note.wav", note[:4000], (3900, 3999)))) is None


def test_the_window_opens_a_cycle_as_a_note(tmp_path):
    source, region = read_source(write(tmp_path / "wave.wav", cycle("saw", 256)))
    assert region.length_s == pytest.approx(1, abs=0.05)
    assert "single cycle" in source.sound.warnings[0]
    assert match(source.cut(region), start_s=0.0).candidates[0].description == "saw"


def harmonics(patch, size, at_s):
    first = round(at_s * RATE_HZ)
    return np.fft.rfft(render(patch, hold_s=at_s + 1).samples[first : first + size])[1:33]


@pytest.mark.parametrize("size", [256, 2048])
@pytest.mark.parametrize("name", WAVES)
def test_the_patch_holds_the_wave_for_as_long_as_the_key(name, size):
    wave = cycle(name, size)
    result = match(Sound(wave, RATE_HZ))
    assert result.note == pytest.approx(hz_to_note(RATE_HZ / size))
    wanted, played = np.fft.rfft(wave)[1:33], harmonics(result.patch, size, at_s=5)
    assert np.abs(played) == pytest.approx(np.abs(wanted), abs=float(np.abs(wanted).max()) / 50)
    overlaps = np.fft.fft(np.append(0, wanted * played.conj()), 4096).real
    assert np.abs(overlaps).max() > 0.99 * np.linalg.norm(wanted) * np.linalg.norm(played)


@pytest.mark.parametrize(
    ("name", "built"),
    [("saw", "saw"), ("sine", "sine"), ("thin pulse", "pulse"), ("resonant", "drawn wave")],
)
def test_a_wave_that_has_a_name_is_not_drawn(name, built):
    result = match(Sound(np.roll(cycle(name, 600), 77), RATE_HZ))
    assert result.candidates[0].description == built


def test_a_cycle_can_be_given_a_note_and_a_hold():
    patch = match(Sound(cycle("sine", 2048), RATE_HZ), note=60, hold_s=0.5).patch
    assert (patch["note.pitch"], patch["note.hold"]) == (60, 0.5)
