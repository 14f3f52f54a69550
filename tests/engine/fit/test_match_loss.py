import numpy as np
import pytest
from soundalike.engine.audio.sound import Sound
from soundalike.engine.fit.losses.match import MatchLoss


def pluck(rate_hz=16_000, length_s=0.3, hz=220.0, decay_s=0.1, tilt=1.0, seed=0):
    times_s, numbers = np.arange(round(length_s * rate_hz)) / rate_hz, np.arange(1, 13)[:, None]
    wave = (np.sin(2 * np.pi * hz * numbers * times_s) / numbers**tilt).sum(axis=0)
    hiss = 0.01 * np.random.default_rng(seed).standard_normal(len(times_s))
    return (0.3 * (wave + hiss) * np.exp(-times_s / decay_s)).astype(np.float32)


@pytest.mark.parametrize(("rate_hz", "length_s"), [(16_000, 0.3), (44_100, 0.25), (16_000, 0.03)])
def test_the_gradient_is_that_of_finite_differences(rate_hz, length_s):
    loss = MatchLoss(Sound(pluck(rate_hz, length_s), rate_hz))
    sound = pluck(rate_hz, length_s, hz=226, decay_s=0.15, tilt=1.4, seed=1)
    value, d_sound = loss.with_gradient(sound)
    assert value == pytest.approx(loss(sound), rel=1e-6)
    ramp = np.linspace(0, 1, len(sound), dtype=np.float32)
    steepest = d_sound * np.float32(5e-4 / (d_sound @ d_sound))
    changes = (sound, sound * ramp, sound * (1 - ramp) ** 8, np.gradient(sound))
    for change in (steepest, *(0.001 * change for change in changes)):
        expected = (loss(sound + change) - loss(sound - change)) / 2
        assert d_sound @ change == pytest.approx(expected, rel=0.02, abs=1e-5)


def test_the_target_itself_costs_nothing():
    value, d_sound = MatchLoss(Sound(pluck(), 16_000)).with_gradient(pluck())
    assert value == pytest.approx(0, abs=1e-4)
    assert np.isfinite(d_sound).all()


@pytest.mark.parametrize(
    ("what", "values"),
    [("hz", (221, 224, 233)), ("decay_s", (0.11, 0.15, 0.3)), ("tilt", (1.1, 1.5, 2.5))],
)
def test_a_sound_further_off_costs_more(what, values):
    loss = MatchLoss(Sound(pluck(), 16_000))
    near, middling, far = (loss(pluck(**{what: value})) for value in values)
    assert 0 < near < middling < far


@pytest.mark.parametrize("gain", [1e-4, 30.0])
def test_scaling_both_sounds_changes_nothing(gain):
    expected = MatchLoss(Sound(pluck(), 16_000))(pluck(tilt=2))
    found = MatchLoss(Sound(gain * pluck(), 16_000))(gain * pluck(tilt=2))
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("gain", [0.0, 1e-12, 1e6])
def test_silence_and_a_din_have_finite_gradients(gain):
    value, d_sound = MatchLoss(Sound(pluck(), 16_000)).with_gradient(gain * pluck())
    assert 1 < value < np.inf
    assert np.isfinite(d_sound).all()
