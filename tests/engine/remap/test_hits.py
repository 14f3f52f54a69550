import numpy as np
import pytest
from soundalike.engine.audio.sound import Sound
from soundalike.engine.remap.hits import Detection, HitDetector, detection_for, find_hits

from ...support.drumming import FORCES, drumming

RATE_HZ = 48_000
TIMES_S = np.arange(RATE_HZ) / RATE_HZ


def heard(samples, **options):
    sound = Sound(samples.astype(np.float32), RATE_HZ)
    return find_hits(sound, detection_for(sound, **options))


@pytest.mark.parametrize("rate_hz", [22_050, 44_100, 96_000])
def test_every_hit_and_ghost_note_is_found_within_four_milliseconds(rate_hz):
    sound, onsets = drumming(FORCES, gap_s=0.125, rate_hz=rate_hz)
    assert find_hits(sound, detection_for(sound)).times_s == pytest.approx(
        onsets / rate_hz, abs=0.004
    )


def test_the_strokes_of_a_roll_are_told_apart():
    sound, onsets = drumming([0.6, 0.5] * 10, gap_s=0.045)
    assert find_hits(sound, detection_for(sound)).times_s == pytest.approx(
        onsets / 44_100, abs=0.003
    )


@pytest.mark.parametrize("window", [256, 2048])
@pytest.mark.parametrize("block", [7, 64, 1000])
def test_a_stream_gives_the_hits_of_the_file_as_soon_as_each_window_is_full(block, window):
    sound, _ = drumming(FORCES[:4], gap_s=0.04, rate_hz=RATE_HZ)
    detection = detection_for(sound, window=window)
    detector, hits = HitDetector(RATE_HZ, detection), []
    for start in range(0, len(sound.samples), block):
        for hit in detector.process(sound.samples[start : start + block]):
            assert start < hit.onset + window <= start + block
            hits.append(hit)
    assert len(hits) > 1
    assert tuple(hits) == find_hits(sound, detection).hits


def test_a_long_bass_drum_is_one_hit():
    phase = 2 * np.pi * (42 * TIMES_S + 3 * (1 - np.exp(-TIMES_S / 0.03)))
    assert len(heard(np.sin(phase) * np.exp(-TIMES_S / 0.2)).hits) == 1


def test_silence_and_steady_hiss_hold_no_hits():
    assert heard(0 * TIMES_S).hits == ()
    assert heard(np.zeros(0)).features.shape == (0, 3)
    hiss = np.random.default_rng(0).normal(0, 0.05, 5 * RATE_HZ)
    assert (heard(hiss).times_s < 0.01).all()


def test_the_threshold_keeps_soft_hits_out():
    sound, onsets = drumming([1, 0, 1, 0])
    assert find_hits(sound, Detection(-20)).times_s == pytest.approx(
        onsets[::2] / 44_100, abs=0.001
    )


def test_a_hit_at_the_very_end_counts():
    assert heard(np.r_[np.zeros(1000), np.ones(20)]).hits[0].onset == 1000


def test_the_features_of_a_tone_and_of_noise():
    (tone,) = heard(0.5 * np.sin(2 * np.pi * 3000 * TIMES_S)).features
    noise = heard(np.random.default_rng(1).normal(0, 0.1, 4000), window=2048).features[0]
    assert tone[:2] == pytest.approx([-9.03, np.log2(3000)], abs=0.02)
    assert tone[2] < -60
    # Magnitudes of noise have a Rayleigh distribution, whose flatness is -1.46 dB.
    assert noise == pytest.approx([-20, np.log2(8000), -1.46], abs=0.3)


def test_features_hardly_depend_on_the_sample_rate():
    sound, _ = drumming(FORCES)
    ours, theirs = (
        find_hits(s, detection_for(s)).features for s in (sound, sound.resampled(96_000))
    )
    assert (np.abs(ours - theirs).max(axis=0) < [0.3, 0.1, 0.5]).all()
