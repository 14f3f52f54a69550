import pytest
from soundalike.engine import SoundalikeError
from soundalike.engine.audio import sample_set
from soundalike.engine.audio.sample_set import telling_samples

from ...support.played import single


def keys_and_velocities(samples):
    return [(round(sample.analysis.note, 1), round(sample.velocity)) for sample in samples]


def test_the_middle_key_leads_and_keys_are_fitted_up_to_two_octaves_from_it():
    target, samples = telling_samples(single(key, name=str(key)) for key in range(96, 23, -6))
    main, *others = keys_and_velocities(samples)
    assert (target.sound.name, main) == ("60", (60, 100))
    assert sorted(others) == [(key, 100) for key in (36, 48, 72, 84)]


def test_files_keep_their_own_tuning_at_any_rate_and_length():
    sounds = [single(45.2, rate_hz=44_100, hold_s=0.6), single(57), single(68.7, rate_hz=22_050)]
    assert keys_and_velocities(telling_samples(sounds)[1]) == [(57, 100), (45.2, 100), (68.7, 100)]


@pytest.mark.parametrize(("layers", "softest"), [((60, 100), 50), ((40, 100, 60, 80), 25)])
def test_recordings_of_one_key_are_velocity_layers_led_by_the_loudest(layers, softest):
    target, samples = telling_samples(single(57, velocity=v, name=str(v)) for v in layers)
    assert target.sound.name == "100"
    assert keys_and_velocities(samples) == [(57, 100), (57, softest)]
    assert samples[1].analysis.peak / samples[0].analysis.peak == pytest.approx(
        (min(layers) / 100) ** 2, rel=0.02
    )


def test_no_sounds_and_too_many_are_refused(monkeypatch):
    monkeypatch.setattr(sample_set, "MOST_SOUNDS", 2)
    assert len(telling_samples([single(45), single(57)])[1]) == 2
    for count, cause in ((0, "no sounds"), (3, "at most 2 sounds")):
        with pytest.raises(SoundalikeError, match=cause):
            telling_samples([single(57)] * count)
