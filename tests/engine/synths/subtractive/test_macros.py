import numpy as np
import pytest
from soundalike.engine.patch.patch import default_patch, nearest_patch
from soundalike.engine.synths import SYNTHS
from soundalike.engine.synths.subtractive.macros import MACROS, RESTING, with_macros

KNOBS = {"filter.cutoff": 800, "lfo.pitch": 20, "reverb.mix": 20, "delay.mix": 20}
PATCH = default_patch(SYNTHS["subtractive"].table).changed(KNOBS)


@pytest.mark.parametrize("synth", ["subtractive", "classic"])
def test_macros_at_rest_change_nothing_and_each_one_changes_something(synth):
    table = SYNTHS[synth].table
    positions = np.random.default_rng(0).uniform(size=len(table))
    values = [knob.value_at(p) for knob, p in zip(table.parameters, positions, strict=True)]
    patch = nearest_patch(table, values)
    assert with_macros(patch, RESTING) == patch
    for turned in (*100 * np.eye(len(MACROS)), *-100 * np.eye(len(MACROS))):
        assert with_macros(patch, turned) != patch


def test_fully_down_is_dark_still_dry_and_short():
    down = with_macros(PATCH, [-100] * 4)
    knobs = ("filter.cutoff", "lfo.pitch", "reverb.mix", "delay.mix", "osc1.release")
    assert [down[knob] for knob in knobs] == [100, 0, 0, 0, 50]


def test_fully_up_adds_chorus_and_reverb_but_no_echoes():
    up = with_macros(default_patch(PATCH.table), [100] * 4)
    knobs = ("filter.cutoff", "chorus.mix", "reverb.mix", "delay.mix", "osc1.release")
    assert [up[knob] for knob in knobs] == [20_000, 35, 40, 0, 800]
