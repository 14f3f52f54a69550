import numpy as np
import pytest
import torch
from soundalike.engine.remap.hits import detection_for, find_hits
from soundalike.engine.remap.mapping import KINDS, Mapping, turned
from soundalike.engine.synths.rendering import render
from soundalike.models.remap import learning
from soundalike.models.remap.features import SAMPLES
from soundalike.models.remap.modulated import Modulated
from soundalike.models.remap.network import Network

from ...support.drumming import DRUM_PATCH, FORCES, drumming

SOUND = drumming(FORCES[:8])[0]


@pytest.mark.parametrize("kind", ["mlp", "direct"])
def test_learning_brings_the_patch_near_the_performance(monkeypatch, kind):
    monkeypatch.setattr(learning, "STEPS", 30)
    monkeypatch.setattr(learning, "DIRECT_STEPS", 30)
    *shares, outcome = learning.learning(DRUM_PATCH, find_hits(SOUND, detection_for(SOUND)), kind)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert (outcome.errors[:2] < 0.25 * outcome.plain_errors[:2]).all()
    assert outcome.errors.sum() < 0.4 * outcome.plain_errors.sum()
    assert np.abs(outcome.turns[:, outcome.knobs.index("tone1.frequency")]).max() <= 0.001
    assert "metal.level" not in outcome.knobs


@pytest.mark.parametrize("kind", KINDS)
def test_a_network_plays_without_torch_as_it_was_trained(kind):
    generator = torch.Generator().manual_seed(0)
    network, gestures = Network(kind, 5, generator), torch.rand(9, 3, generator=generator)
    assert not network(gestures).any()
    network.weights[-1].detach().normal_(generator=generator)
    turns = Mapping(None, None, (), np.ones(5), network.arrays()).turns(gestures.numpy())
    assert turns == pytest.approx(network(gestures).detach().numpy(), abs=1e-5)


def test_what_is_trained_is_what_is_played():
    synth = Modulated(DRUM_PATCH)
    turns = synth.depths * torch.linspace(-1, 1, len(synth.knobs))
    played = render(turned(DRUM_PATCH, synth.knobs, turns.numpy())).samples[:SAMPLES]
    assert np.abs(synth.audio(turns[None])[0].numpy() - played).max() < 1e-3 * played.max()
