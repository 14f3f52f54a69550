"""Old patches sound as they did: every 997th sample, left and right, as release 0.1.0 played it."""

import json
from pathlib import Path

import numpy as np
import pytest
from soundalike.engine import load_patch
from soundalike.engine.play.instrument import Instrument
from soundalike.engine.synths.playing import prepare

HERE = Path(__file__).parent
SOUNDS = json.loads((HERE / "version-1-sounds.json").read_text())


@pytest.mark.parametrize("synth", SOUNDS)
def test_a_version_1_patch_plays_as_it_did(synth):
    patch = load_patch(HERE / "version-1" / f"{synth}.soundalike")
    instrument, expected = Instrument(prepare(patch, 44_100, 4096)), np.array(SOUNDS[synth]).T
    instrument.keyboard.send(0x90, 57, 90)
    blocks = [instrument.process() for _ in range(12)]
    instrument.keyboard.send(0x80, 57, 0)
    blocks += [instrument.process() for _ in range(4)]
    assert expected.any()
    np.testing.assert_allclose(np.concatenate(blocks)[::997], expected, atol=1e-3 * expected.max())
