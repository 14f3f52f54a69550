import numpy as np
import pytest
from soundalike.engine.patch.parameter import Parameter


def knob(curve, low, high, name="module.knob"):
    return Parameter(name, "Knob", "", low, high, curve, low, "Help.")


SMOOTH = [
    knob("linear", -8, 8),
    knob("log", 20, 20_000),
    knob("fine", 0, 4000),
    knob("fader", -80, 6),
    knob("bipolar", -48, 48),
    knob("cyclic", -180, 180),
]


@pytest.mark.parametrize("parameter", SMOOTH, ids=lambda parameter: parameter.curve)
def test_a_turn_rises_over_the_whole_range_and_can_be_undone(parameter):
    positions = np.linspace(0, 1, 41)
    values = [parameter.value_at(position) for position in positions]
    assert (values[0], values[-1]) == (parameter.low, parameter.high)
    assert (np.diff(values) > 0).all()
    assert [parameter.position_of(value) for value in values] == pytest.approx(positions)


@pytest.mark.parametrize("parameter", SMOOTH, ids=lambda parameter: parameter.curve)
def test_a_turn_past_an_end_stops_there(parameter):
    assert (parameter.value_at(-0.5), parameter.value_at(1.5)) == (parameter.low, parameter.high)


def test_equal_turns_of_a_log_knob_are_equal_ratios():
    values = [knob("log", 20, 20_000).value_at(third / 3) for third in range(4)]
    assert values == pytest.approx([20, 200, 2000, 20_000])


def test_each_curve_has_its_detail_where_it_says():
    assert knob("fine", 0, 100).value_at(0.5) < 10
    assert knob("fader", 0, 100).value_at(0.5) > 75
    bipolar = knob("bipolar", -100, 100)
    assert bipolar.value_at(0.5) == 0
    assert 0 < bipolar.value_at(0.75) == -bipolar.value_at(0.25) < 10


def test_a_stepped_knob_takes_whole_numbers():
    voices = knob("steps", 1, 7)
    assert {voices.value_at(position) for position in np.linspace(0, 1, 50)} == set(range(1, 8))
    assert [voices.clamped(value) for value in (-3, 2.4, 2.6, np.inf)] == [1, 2, 3, 7]


def test_a_name_gives_the_module_and_the_series():
    bar, plain = (knob("linear", 0, 1, name) for name in ("osc1.harmonics.3", "osc1.level"))
    assert (bar.module, bar.series) == ("osc1", "osc1.harmonics")
    assert (plain.module, plain.series) == ("osc1", None)
