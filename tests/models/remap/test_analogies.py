import numpy as np
import pytest
import torch
from soundalike.engine.audio.sound import Sound
from soundalike.engine.remap.hits import detection_for, find_hits
from soundalike.models.remap.analogies import analogies_of, feature_difference_loss

from ...support.drumming import FORCES, drumming, snare


def analogies(sound):
    return analogies_of(find_hits(sound, detection_for(sound)))


@pytest.mark.parametrize("rate_hz", [44_100, 48_000])
def test_hits_are_measured_from_the_one_of_median_loudness(rate_hz):
    gains_db = np.array([-12, 0, -6, -18, -3])
    samples = np.concatenate([snare(1, rate_hz) * 10 ** (gain / 20) for gain in gains_db])
    found = analogies(Sound(samples.astype(np.float32), rate_hz))
    assert found.reference == 2
    assert found.differences[2].numpy() == pytest.approx(0, abs=1e-4)
    for loudness in found.differences.T[:2]:
        assert loudness.numpy() == pytest.approx(gains_db + 6, abs=0.1)


def test_a_hit_that_is_cut_short_is_compared_with_as_much_of_the_reference():
    samples = np.concatenate([snare(1)[:length] for length in (17_000, 4000, 17_000, 17_000)])
    found = analogies(Sound(samples.astype(np.float32), 44_100))
    assert found.rooms[1] < 4000
    assert found.differences.abs().max() < 0.1


def test_a_roll_has_no_sustain_to_learn():
    unknown = analogies(drumming([0.5, 0.6] * 5, gap_s=0.04)[0]).differences[:-1].isnan()
    assert (unknown == torch.tensor([False, True] * 3 + [False])).all()
    assert analogies(drumming(FORCES)[0]).differences.isfinite().all()


def test_the_loss_is_the_weighted_l1_distance_over_what_is_known():
    reached = torch.tensor([[1.0, 5.0, 0.5, 0, -2.0, 0, 0]], requires_grad=True)
    loss = feature_difference_loss(reached, torch.tensor([[3.0, np.nan, 0, 0, -3.0, 0, 0]]))
    loss.backward()
    assert loss.tolist() == [2 * 2 + 20 * 0.5 + 1]
    assert reached.grad.tolist() == [[-2, 0, 20, 0, 1, 0, 0]]
