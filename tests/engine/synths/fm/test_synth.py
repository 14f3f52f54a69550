import numpy as np
import pytest
from scipy.special import jv
from soundalike.engine import render
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.audio.sound import Sound
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths.fm import signal_path as path
from soundalike.engine.synths.fm.table import FM_TABLE, WAVES

from ...play.playing import Player, notes_in

STEADY = default_patch(FM_TABLE).changed(
    {"sine.level": 0, "amp.attack": 1, "amp.sustain": 100, "note.hold": 2, "note.length": 1.2}
)
BUSY = STEADY.changed(
    {f"{wave}.level": 6 + 2 * n for n, wave in enumerate(WAVES)}
    | {f"{wave}.frequency": 220 + 97 * n for n, wave in enumerate(WAVES)}
    | {"sine.depth": 900, "sine.rate": 330, "saw.depth": 500, "saw.rate": 7, "square.depth": 9}
    | {"amp.attack": 30, "amp.decay": 200, "amp.sustain": 40, "amp.release": 150}
    | {"filter.cutoff": 1500, "filter.resonance": 2, "gate.rate": 9}
    | {"note.hold": 0.25, "note.length": 0.4}
)


def amplitudes(patch):
    """Of each whole hertz."""
    samples = render(patch, rate_hz=96_000).samples[9600 : 9600 + 96_000]
    return np.abs(np.fft.rfft(samples)) / 48_000


def test_it_has_the_papers_23_parameters():
    assert sum(knob.module != "note" for knob in FM_TABLE.parameters) == 23


@pytest.mark.parametrize(
    ("wave", "expected"),
    [
        ("sine", [1, 0, 0]),
        ("saw", [2 / np.pi / n for n in (1, 2, 3)]),
        ("square", [4 / np.pi, 0, 4 / np.pi / 3]),
        ("triangle", [8 / np.pi**2, 0, 8 / np.pi**2 / 9]),
    ],
)
def test_each_wave_has_its_fourier_series(wave, expected):
    heard = amplitudes(STEADY.changed({f"{wave}.level": 100, f"{wave}.frequency": 200}))
    assert heard[[200, 400, 600]] == pytest.approx(expected, abs=0.002)


def test_sidebands_are_bessel_functions_of_depth_over_rate():
    knobs = {"sine.level": 100, "sine.frequency": 1000, "sine.depth": 250, "sine.rate": 100}
    heard = amplitudes(STEADY.changed(knobs))[1000:1500:100]
    assert heard == pytest.approx(np.abs(jv(range(5), 2.5)), abs=0.002)


def test_a_high_saw_has_no_loud_alias_in_the_audible_band():
    patch = STEADY.changed({"saw.level": 100, "saw.frequency": 2001})
    heard = np.abs(np.fft.rfft(render(patch).samples[4410 : 4410 + 44_100]))[:12_000]
    assert np.delete(heard, np.s_[::2001]).max() < 10 ** (-60 / 20) * heard.max()


def test_the_gater_is_shut_for_the_second_half_of_each_turn():
    samples = render(STEADY.changed({"sine.level": 50, "gate.rate": 5}), rate_hz=8000).samples
    halves = np.abs(samples[:8000]).reshape(5, 2, 800)[..., 20:].max(axis=2)
    assert (halves[:, 0] > 0.45).all() and not halves[:, 1].any()


def test_another_key_moves_the_tone_but_not_a_slow_swing():
    bell = STEADY.changed({"sine.level": 50, "sine.depth": 100, "sine.rate": 523.26})
    assert notes_in(render(bell, note=72, rate_hz=48_000).samples) == [72, 91]
    assert path.tuning_hz(np.array(BUSY.values), 1, 12.0) == pytest.approx((634, 1000, 7))


@pytest.mark.parametrize("rate_hz", [16_000, 96_000])
def test_it_sounds_the_same_at_any_rate(rate_hz):
    assert mel_db(render(BUSY, rate_hz=rate_hz).resampled(16_000), render(BUSY)) < 0.5


def test_a_live_note_is_its_offline_render():
    player = Player(BUSY, 48_000, 240)
    player.on(65, velocity=70)
    player.run(0.25)
    player.off(65)
    player.run(0.2)
    offline = render(BUSY, note=65, velocity=70, hold_s=0.25, length_s=0.45, rate_hz=48_000)
    assert mel_db(offline, Sound(player.stereo.mean(axis=1), 48_000)) < 0.05


def test_gradients_agree_with_finite_differences():
    # An attack that ends on the edge of a control frame has a kink there.
    knobs, rate_hz, samples = np.array(BUSY.changed({"amp.attack": 30.5}).values), 8000, 3200
    raws = (path.raw_wave(n, path.tuning_hz(knobs, n, 0.0), samples, rate_hz) for n in range(4))
    waves = np.stack([path.at_rate(raw, rate_hz) for raw in raws])

    def shaped(turned):
        return path.shape(turned, path.mixed(turned, waves), 0.25, 0.0, rate_hz)

    slopes = path.gradient(knobs, waves, shaped(knobs), 2 * shaped(knobs).sound, rate_hz)
    for place in path.SMOOTH_KNOBS:
        step = np.eye(len(knobs))[place] * 0.005 * knobs[place]
        above, below = (
            np.square(shaped(knobs + s).sound, dtype=float).sum() for s in (step, -step)
        )
        assert slopes[place] == pytest.approx((above - below) / (2 * step[place]), rel=0.02)
