from dataclasses import replace

import numpy as np
import pytest
from soundalike.engine.fit.space import (
    adam_step,
    positions_in,
    prior_cost,
    space_of,
    turn_knobs,
)
from soundalike.engine.patch.parameter import Prior
from soundalike.engine.synths.subtractive.table import SUBTRACTIVE_TABLE as TABLE

# One knob of each smooth curve, then two neighbouring bars.
NAMES = (
    *("osc1.shape", "filter.cutoff", "osc1.delay", "osc1.level", "osc2.fine", "phase.start"),
    *("osc1.harmonics.2", "osc1.harmonics.3"),
)
PARAMETERS, PLACES = [TABLE[name] for name in NAMES], np.array([TABLE.index(n) for n in NAMES])
PRIORS = [Prior(0.05, pull=0.3)] * 6 + [Prior(0.05, pull=0.1, tie=0.5)] * 2
SPACE = space_of([replace(k, prior=p) for k, p in zip(PARAMETERS, PRIORS, strict=True)], PLACES)
POSITIONS = np.random.default_rng(0).uniform(0.1, 0.9, len(NAMES))


def turned(positions):
    knobs = TABLE.defaults()
    return knobs, turn_knobs(SPACE, positions, knobs)


@pytest.mark.parametrize("position", [0.0, 0.13, 0.5, 0.9, 1.0])
def test_positions_mean_what_they_mean_to_the_parameters(position):
    knobs, _ = turned(np.full(len(NAMES), position))
    assert knobs[PLACES] == pytest.approx([knob.value_at(position) for knob in PARAMETERS])
    assert positions_in(SPACE, knobs) == pytest.approx(position)
    assert (np.delete(knobs, PLACES) == np.delete(TABLE.defaults(), PLACES)).all()


def test_slopes_are_those_of_finite_differences():
    rise = turned(POSITIONS + 1e-6)[0] - turned(POSITIONS - 1e-6)[0]
    np.testing.assert_allclose(turned(POSITIONS)[1], rise[PLACES] / 2e-6, rtol=1e-6)


def prior_at(positions):
    (knobs, slopes), d_knobs = turned(positions), np.zeros(len(TABLE))
    return prior_cost(SPACE, positions, knobs, d_knobs, slopes), d_knobs[PLACES] * slopes


def test_the_prior_is_free_at_the_defaults_and_has_its_gradient():
    assert prior_at(SPACE.rests)[0] == pytest.approx(0, abs=1e-12)
    nudges = 1e-6 * np.eye(len(NAMES))
    expected = [(prior_at(POSITIONS + n)[0] - prior_at(POSITIONS - n)[0]) / 2e-6 for n in nudges]
    np.testing.assert_allclose(prior_at(POSITIONS)[1], expected, atol=1e-6)


def descend(slope_at, steps):
    positions, moments = POSITIONS.copy(), np.zeros((2, len(NAMES)))
    for step in range(steps):
        slopes, d_knobs = turned(positions)[1], np.zeros(len(TABLE))
        d_knobs[PLACES] = slope_at(positions) / slopes
        adam_step(SPACE, positions, moments, d_knobs, slopes, step, steps, 1.0)
    return positions


@pytest.mark.parametrize("steepness", [1e-3, 1e3])
def test_adam_finds_the_bottom_of_a_bowl_however_steep(steepness):
    assert descend(lambda at: steepness * (at - 0.4), 120) == pytest.approx(0.4, abs=0.005)


def test_knobs_stop_at_their_ends_and_cyclic_ones_wrap_round():
    positions, cyclic = descend(np.ones_like, 60), NAMES.index("phase.start")
    assert 0 < positions[cyclic] < 1
    assert not np.delete(positions, cyclic).any()


@pytest.mark.parametrize("slope", [0.0, np.nan, np.inf])
def test_no_gradient_or_a_broken_one_moves_nothing(slope):
    np.testing.assert_array_equal(descend(lambda _: slope, 3), POSITIONS)


def test_a_part_of_the_space_moves_only_its_own_knobs():
    part, knobs = SPACE.only(TABLE.select(["filter", "reverb"])), TABLE.defaults()
    turn_knobs(part, np.zeros(1), knobs)
    assert np.flatnonzero(knobs != TABLE.defaults()).tolist() == [TABLE.index("filter.cutoff")]
