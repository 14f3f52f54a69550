from pathlib import Path

import numpy as np
import pytest
from soundalike.engine.remap.errors import RemapError
from soundalike.engine.remap.file import load_mapping, save_mapping

from ...support.drumming import DRUM_PATCH

VERSION_1 = Path(__file__).with_name("version-1.remap")


def test_version_1_still_plays_the_same():
    mapping = load_mapping(VERSION_1)
    hardest = mapping.patch_for(DRUM_PATCH, mapping.scale.gestures(np.array([0, 11, -5])))
    assert hardest["output.gain"] == pytest.approx(-18 + 14 * np.tanh(0.61), abs=0.001)
    assert hardest.changed({"output.gain": -18}) == DRUM_PATCH


def test_saving_loses_nothing(tmp_path):
    save_mapping(load_mapping(VERSION_1), tmp_path / "again.remap")
    assert (tmp_path / "again.remap").read_text() == VERSION_1.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("]}]\n}", "", "is cut off"),
        ("soundalike mapping", "soundalike patch", "is not a Soundalike mapping"),
        ('"version": 1', '"version": 2', "newer release"),
        ('"window": 256', '"window": 3', '"window" is not one of'),
        ("output.gain", "filter.cutoff", "has no knob 'filter.cutoff'"),
        ("[0.1]", "[NaN]", '"biases" has a value out of range'),
        ("[0.1]", '["loud"]', '"biases" holds something other'),
        ("[[0.5, -1.0]]", "[[0.5]]", '"weights" has the wrong number'),
        ("[-10.0,", "[-40.0,", "empty range"),
        ('"lows"', '"low"', '"lows" is missing'),
    ],
)
def test_a_damaged_file_is_named_with_the_cause(tmp_path, old, new, cause):
    path = tmp_path / "bad.remap"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(RemapError, match=f"bad.remap: .*{cause}"):
        load_mapping(path)
