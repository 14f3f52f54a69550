import numpy as np
import pytest
from soundalike.engine import match, render
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.fit.evolution import Round
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths.fm.matching import settings
from soundalike.engine.synths.fm.table import FM_TABLE

PLUCK = default_patch(FM_TABLE).changed(
    {"sine.level": 0, "square.level": 30, "square.frequency": 196, "filter.cutoff": 1200}
    | {"amp.decay": 300, "amp.sustain": 20, "amp.release": 80}
    | {"note.pitch": 55, "note.hold": 0.25, "note.length": 0.35}
)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setitem(settings.ROUNDS, "normal", (Round(4, 80), Round(2, 160)))


def test_a_filtered_square_is_found_and_what_does_not_help_is_off():
    found = match(render(PLUCK, rate_hz=16_000), synth="fm")
    assert mel_db(found.target, render(found.patch)) < 1.5
    assert found.patch["square.frequency"] == pytest.approx(196, rel=0.005)
    assert found.patch["gate.rate"] == 0


def test_refining_moves_only_what_is_not_locked():
    start, locks = PLUCK.changed({"filter.cutoff": 3000, "amp.decay": 280}), ["amp", "square"]
    found = match(render(PLUCK, rate_hz=16_000), start_from=start, locked=locks)
    held = FM_TABLE.select(locks)
    np.testing.assert_array_equal(np.array(found.patch.values)[held], np.array(start.values)[held])
    assert found.patch["filter.cutoff"] == pytest.approx(1200, rel=0.15)
