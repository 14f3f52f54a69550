import numpy as np
import pytest
from soundalike.engine.audio.sound import Sound
from soundalike.engine.audio.spectrogram import (
    BANDS_HZ,
    MONO_DB,
    ROWS_HZ,
    difference_db,
    spectrogram,
)


def sine(hz, seconds=2.0, rate_hz=48_000, gain=1.0):
    phases = 2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz
    return Sound((gain * np.sin(phases)).astype(np.float32), rate_hz)


@pytest.mark.parametrize("hz", [55, 440, 3000, 15_000])
def test_a_full_scale_sine_reads_0_db_on_its_own_row(hz):
    picture = spectrogram(sine(hz), 0, 2)
    assert ROWS_HZ[picture.spectrum_db.argmax()] == pytest.approx(hz, rel=0.04)
    assert picture.db[:, 160].max() == pytest.approx(0, abs=1.5)
    assert picture.level_db[160] == pytest.approx(-3, abs=1.5)


@pytest.mark.parametrize("seconds", [0.01, 0.5, 10])
def test_time_past_the_end_is_silence_at_any_length(seconds):
    picture = spectrogram(sine(1000, seconds), 0, 2 * seconds + 0.1)
    assert picture.db_at(seconds / 2, 1000) > -6 and picture.db[:, -1].max() < -150


def test_the_difference_ignores_what_is_too_quiet_to_hear():
    loud, soft = (spectrogram(sine(1000, gain=gain), 0, 2) for gain in (1, 0.5))
    difference = difference_db(loud, soft, 0.0)[:, 160]
    assert difference.min() == pytest.approx(-6.02, abs=0.05) and not difference[:100].any()


def test_a_stereo_picture_has_the_power_of_both_channels_and_their_width():
    low, high = sine(200).samples, sine(5000).samples
    picture = spectrogram(Sound(low + high / 2, 48_000, side=high), 0, 3)
    assert picture.db_at(1, 5000) == pytest.approx(1, abs=1.5)
    assert picture.level_db[100] == pytest.approx(10 * np.log10(2.25 / 2), abs=0.1)
    widths_db = picture.width_by_band_db[np.searchsorted(BANDS_HZ, [200, 1500, 5000])]
    np.testing.assert_allclose(widths_db, [MONO_DB, np.nan, 6], atol=0.1)
    assert picture.width_by_frame_db[100] == pytest.approx(-1, abs=0.5)
    assert np.isnan(picture.width_by_frame_db[-1])
