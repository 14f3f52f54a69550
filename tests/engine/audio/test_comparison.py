import numpy as np
import pytest
from soundalike.engine.audio.comparison import compare
from soundalike.engine.audio.sound import Sound
from soundalike.engine.audio.spectrogram import spectrogram

TIMES_S = np.arange(44_100) / 44_100


def tone(
    hz=220, tilt=1.0, attack_s=0.003, decay=6.0, noise=0.0, gain=1.0, wobble=0.0, rate_hz=44_100
):
    wave = sum(np.sin(2 * np.pi * n * hz * TIMES_S) / n**tilt for n in range(1, 40))
    wave = wave / wave.std() + noise * np.random.default_rng(0).standard_normal(len(TIMES_S))
    wave *= np.minimum(TIMES_S / attack_s, 1) * np.exp(-decay * TIMES_S)
    wave *= 1 + wobble * np.sin(2 * np.pi * 6 * TIMES_S)
    sound = Sound((0.05 * gain * wave / wave.std()).astype(np.float32), 44_100)
    return spectrogram(sound.resampled(rate_hz), 0, 1)


@pytest.mark.parametrize(
    ("change", "remark", "opposite"),
    [
        ({"gain": 2}, "Louder than the target by 6 dB", "Quieter than the target by 6 dB"),
        ({"tilt": 1.6}, "Darker than the target", "Brighter than the target"),
        ({"attack_s": 0.15}, "Attack too slow", "Attack too fast"),
        ({"decay": 14}, "Dies away too soon", "Rings on too long"),
        ({"noise": 0.15}, "Noisier than the target", "Cleaner than the target"),
        ({"wobble": 0.4}, "Wavers more than the target", "Steadier than the target"),
        ({"hz": 247}, "Higher in pitch than the target", "Lower in pitch than the target"),
    ],
)
def test_the_remark_names_what_was_changed(change, remark, opposite):
    assert compare(tone(), tone(**change)).remark == remark
    assert compare(tone(**change), tone()).remark == opposite


def test_closeness_falls_from_100_for_the_same_sound_to_0_for_silence():
    silence = spectrogram(Sound(np.zeros(100, np.float32), 44_100), 0, 1)
    results = [compare(tone(), each) for each in (tone(), tone(tilt=1.2), tone(tilt=2), silence)]
    figures = [result.closeness for result in results]
    assert figures == sorted(set(figures), reverse=True) and (figures[0], figures[-1]) == (100, 0)
    assert (results[0].remark, results[-1].remark) == ("Nothing stands out", "The match is silent")


def test_the_gain_undoes_a_change_of_level():
    assert compare(tone(), tone(gain=0.25)).gain == pytest.approx(4, rel=0.01)


def test_treble_that_the_targets_sample_rate_could_not_hold_is_no_difference():
    result = compare(tone(rate_hz=8000), tone(), top_hz=3600)
    assert result.closeness > 98 and result.remark == "Nothing stands out"
