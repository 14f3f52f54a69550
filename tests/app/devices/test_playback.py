import numpy as np
import pytest
from soundalike.app.devices.playback import FADE_S, Playback, playable
from soundalike.engine.audio.sound import Sound

RATE_HZ, BLOCK = 48_000, 256
RAMP = np.linspace(0.1, 0.5, 10 * BLOCK, dtype=np.float32)
MONO = RAMP[:, None]
STEEPEST = 1.1 / (FADE_S * RATE_HZ)


@pytest.fixture
def playback():
    return Playback(BLOCK, RATE_HZ)


def heard(playback, blocks):
    stereo = np.zeros((blocks, BLOCK, 2), dtype=np.float32)
    for block in stereo:
        playback.add_to(block)
    np.testing.assert_array_equal(stereo[..., 0], stereo[..., 1])
    return stereo[..., 0].ravel()


def test_a_sound_plays_unchanged_to_its_end(playback):
    playback.play(MONO[:-10], 0, loop=False)
    first = heard(playback, 4)
    assert playback.position_s == 4 * BLOCK / RATE_HZ
    np.testing.assert_array_equal([*first, *heard(playback, 6)], np.pad(RAMP[:-10], (0, 10)))
    assert playback.position_s is None


def test_a_swap_keeps_the_place_and_leaves_no_gap(playback):
    playback.play(MONO, 0, loop=False)
    before = heard(playback, 3)
    playback.swap(2 * MONO)
    out = np.concatenate([before, heard(playback, 7)])
    np.testing.assert_array_equal(out[4 * BLOCK :], 2 * RAMP[4 * BLOCK :])
    assert 0 < np.diff(out).min() < np.diff(out).max() < STEEPEST


def test_a_shorter_sound_keeps_the_time_for_swapping_back(playback):
    playback.play(MONO, 0, loop=False)
    playback.swap(MONO[:BLOCK])
    assert not heard(playback, 5)[BLOCK:].any()
    playback.swap(MONO)
    np.testing.assert_array_equal(heard(playback, 5)[BLOCK:], RAMP[6 * BLOCK :])


def test_starting_midway_and_stopping_fade(playback):
    playback.play(MONO, 5 * BLOCK / RATE_HZ, loop=False)
    out = heard(playback, 2)
    playback.stop()
    playback.swap(MONO)
    out = np.concatenate([[0], out, heard(playback, 2)])
    assert out[2 * BLOCK] == RAMP[7 * BLOCK - 1]
    assert np.abs(np.diff(out)).max() < STEEPEST
    assert not out[-BLOCK:].any()


def test_a_loop_goes_round(playback):
    playback.play(MONO[:100], 0, loop=True)
    np.testing.assert_array_equal(heard(playback, 3), np.resize(RAMP[:100], 3 * BLOCK))


@pytest.mark.parametrize(("samples", "start_s"), [(RAMP[:0], 0), (RAMP, 9)])
def test_nothing_left_to_play_is_no_error(playback, samples, start_s):
    playback.play(playable(Sound(samples, 44_100), 1, RATE_HZ), start_s, loop=True)
    assert not heard(playback, 1).any()
    assert playback.position_s is None


def test_a_sound_is_brought_to_the_devices_rate_without_its_nans():
    samples = np.full(8000, 0.2, dtype=np.float32)
    samples[10:12] = np.nan, np.inf
    out = playable(Sound(samples, 8000), 2, RATE_HZ)
    assert len(out) == RATE_HZ
    assert np.isfinite(out).all()
    assert out[RATE_HZ // 2] == pytest.approx(0.4, abs=1e-3)


def test_left_and_right_are_kept_apart_and_a_mono_sound_swaps_in(playback):
    playback.play(playable(Sound(RAMP, RATE_HZ, side=RAMP / 2), 2, RATE_HZ), 0, loop=False)
    stereo = np.zeros((BLOCK, 2), dtype=np.float32)
    playback.add_to(stereo)
    np.testing.assert_allclose(stereo, MONO[:BLOCK] * [3, 1], rtol=1e-6)
    playback.swap(MONO)
    playback.add_to(stereo)
    np.testing.assert_array_equal(heard(playback, 1), RAMP[2 * BLOCK : 3 * BLOCK])
