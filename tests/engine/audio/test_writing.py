import struct

import numpy as np
import pytest
import soundfile
from soundalike.engine.audio.sound import Sound
from soundalike.engine.audio.writing import is_own_wav, save_blocks, save_sound

NOISE = np.random.default_rng(0).uniform(-1, 1, 1000).astype(np.float32)


@pytest.mark.parametrize("gain", [1e-7, 1, 20])
def test_no_level_is_rounded_or_clipped(tmp_path, gain):
    save_sound(Sound(gain * NOISE, 96_000), tmp_path / "a.wav")
    samples, rate_hz = soundfile.read(tmp_path / "a.wav", dtype="float32")
    assert rate_hz == 96_000
    np.testing.assert_array_equal(samples, gain * NOISE)


@pytest.mark.parametrize(
    ("note", "key", "cents"), [(60, 60, 0), (60.25, 60, 25), (59.75, 59, 75), (59.99, 60, 0)]
)
def test_the_root_note_is_in_the_sampler_chunk(tmp_path, note, key, cents):
    save_sound(Sound(NOISE, 44_100), tmp_path / "a.wav", root_note=note)
    data = (tmp_path / "a.wav").read_bytes()
    written_key, fraction = struct.unpack_from("<II", data, data.index(b"smpl") + 20)
    assert (written_key, round(100 * fraction / 2**32)) == (key, cents)
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)


def test_a_stereo_sound_is_written_in_mono_unless_asked(tmp_path):
    wide = Sound(NOISE, 8000, side=NOISE[::-1])
    for sound, stereo, wanted in (
        (wide, False, NOISE),
        (wide, True, wide.channels),
        (Sound(NOISE, 8000), True, np.stack([NOISE, NOISE], axis=1)),
    ):
        save_sound(sound, tmp_path / "a.wav", stereo=stereo)
        np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav")[0], wanted)


def test_stereo_blocks_are_joined(tmp_path):
    stereo = NOISE.reshape(2, -1).T
    save_blocks(iter([stereo[:100], stereo[:0], stereo[100:]]), tmp_path / "a.wav", rate_hz=8000)
    np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav")[0], stereo)


def test_a_stream_that_is_interrupted_leaves_the_old_file(tmp_path):
    def blocks():
        yield NOISE.reshape(-1, 2)
        raise KeyboardInterrupt

    (tmp_path / "a.wav").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        save_blocks(blocks(), tmp_path / "a.wav", rate_hz=8000)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_render_is_told_from_a_recording(tmp_path):
    save_sound(Sound(NOISE, 44_100), tmp_path / "render.wav")
    soundfile.write(tmp_path / "recording.wav", NOISE, 44_100, "FLOAT")
    assert is_own_wav(tmp_path / "render.wav")
    assert not is_own_wav(tmp_path / "recording.wav")
