import pytest
from soundalike.app.state.morph import morph
from soundalike.engine.errors import PatchError
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS

PLAIN = default_patch(SYNTHS["subtractive"].table)


def test_knobs_turn_evenly_and_phases_take_the_short_way_round():
    start = PLAIN.changed({"filter.cutoff": 100, "phase.start": 170})
    end = PLAIN.changed({"filter.cutoff": 10_000, "phase.start": -150})
    middle = morph(start, end, 0.5)
    assert (middle["filter.cutoff"], middle["phase.start"]) == pytest.approx((1000, -170))
    assert morph(start, end, 0) is start and morph(start, end, 1) is end


def test_an_oscillator_that_is_off_fades_in_at_its_final_tuning():
    middle = morph(PLAIN, PLAIN.changed({"osc2.level": 0, "osc2.tune": 7}), 0.5)
    assert middle["osc2.tune"] == 7 and -80 < middle["osc2.level"] < 0


def test_patches_of_two_synths_do_not_morph():
    with pytest.raises(PatchError, match="can't morph"):
        morph(PLAIN, default_patch(SYNTHS["classic"].table), 0.5)
