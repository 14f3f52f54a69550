import pytest
from hypothesis import given
from hypothesis import strategies as st
from soundalike.app.state.values import clock, shown, typed
from soundalike.engine.errors import PatchError
from soundalike.engine.synths import SYNTHS

TABLE = SYNTHS["subtractive"].table
KNOBS = [knob for synth in SYNTHS.values() for knob in synth.table.parameters]


@pytest.mark.parametrize(
    ("knob", "text", "value"),
    [
        ("filter.cutoff", "2.5k", 2500),
        ("filter.cutoff", "1,5 kHz", 1500),
        ("filter.cutoff", "A4", 440),
        ("filter.cutoff", "99999", 20_000),
        ("osc1.attack", ".25 s", 250),
        ("note.hold", "80ms", 0.08),
        ("osc1.level", "−12 dB", -12),
        ("osc2.tune", "1 oct", 12),
        ("note.pitch", "Bb2 -20 ct", 45.8),
        ("note.pitch", "C-1", 0),
        ("note.pitch", "220 Hz", 57),
        ("unison.voices", "2.6", 3),
    ],
)
def test_values_are_read_in_any_fitting_unit(knob, text, value):
    assert typed(TABLE[knob], text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "loud", "nan", "inf", "5 ms", "0 Hz", "1e999"])
def test_what_is_not_a_value_is_refused_by_the_knobs_name(text):
    with pytest.raises(PatchError, match="Pitch can't be"):
        typed(TABLE["note.pitch"], text)


@given(st.sampled_from(KNOBS), st.floats(0, 1))
def test_what_a_knob_shows_can_be_typed_back(knob, position):
    value = knob.value_at(position)
    assert typed(knob, shown(knob, value)) == pytest.approx(value, rel=0.006, abs=0.51)


def test_times_of_a_minute_or_more_read_as_a_clock():
    assert [clock(0.25), clock(59.999), clock(723.5), clock(65, 0)] == [
        *("0.25 s", "1:00.00", "12:03.50", "1:05")
    ]
