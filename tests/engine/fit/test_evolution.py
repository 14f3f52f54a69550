import numpy as np
import pytest
from soundalike.engine.audio.frames import hann
from soundalike.engine.fit import parallel
from soundalike.engine.fit.evolution import Evolution, Fitness, Round
from soundalike.engine.fit.losses.match import BODY
from soundalike.engine.fit.losses.quick import QuickLoss

GOAL = np.array([3, -4, 7, 0, 5, 1])
ALL = np.ones(len(GOAL), dtype=bool)


def distance(brood):
    return np.abs(brood - GOAL).sum(axis=1).astype(float)


def breed(parent, others, count, seed):
    random, brood = np.random.default_rng(seed), np.tile(parent, (count, 1))
    brood[range(count), random.integers(len(parent), size=count)] += random.choice([-1, 1], count)
    return brood


def finished(free=ALL, screen=None, tries=480):
    evolution = Evolution(np.array([[9] * 6, [0] * 6, [-20] * 6]), breed, free, seed=1)
    assert list(evolution.run(Round(2, tries), lambda: Fitness(distance, screen)))[-1] == 1
    return evolution


@pytest.mark.parametrize("screen", [None, distance])
def test_the_best_starts_reach_the_goal_and_the_worst_drops_out(screen):
    evolution = finished(screen=screen)
    assert evolution.islands[0].genes.tolist() == GOAL.tolist() and evolution.islands[0].loss == 0
    assert [island.genes[0] for island in evolution.dropped] == [-20]


def test_genes_that_are_not_free_stay():
    assert finished(free=GOAL != 7).islands[0].genes.tolist() == [3, -4, 9, 0, 5, 1]


def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    results = []
    for cores in (1, 4):
        monkeypatch.setattr(parallel, "core_count", lambda cores=cores: cores)
        results.append([island.genes.tolist() for island in finished(tries=24).islands])
    assert results[0] == results[1]


def test_the_quick_loss_ignores_level_unless_it_is_given_one():
    turns = np.arange(3 * 512).reshape(3, 512) / 20
    tone, other = (
        (np.sin(2 * np.pi * t) * hann(512)).astype(np.float32) for t in (turns, 2 * turns)
    )
    sounds = np.stack([tone / 4, other])
    losses, gains = QuickLoss(tone, np.ones(3), 8000, BODY)(sounds.copy())
    assert losses[0] < 0.02 and losses[1] > 4 and gains[0] == pytest.approx(4, rel=1e-3)
    assert QuickLoss(tone, np.ones(3), 8000, BODY, gain=1.0)(sounds)[0][0] > 3
