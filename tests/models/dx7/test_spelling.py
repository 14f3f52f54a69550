import numpy as np
import pytest
from soundalike.engine import render
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.audio.sound import Sound
from soundalike.engine.synths.dx7.voice import patch_of, voice_of
from soundalike.models.dx7.spelling import in_usual_octave, respelled

from ...engine.synths.dx7.voices import BELL, SINE, lively, operator

SOFT_PAIR = operator(3, level=80, coarse=2) | operator(4, level=70, coarse=5)


def played(voice):
    samples = render(patch_of(voice), note=67, velocity=70, hold_s=0.3, length_s=0.4).samples
    return Sound(samples / samples.std() / 10, 44_100)


@pytest.mark.parametrize("seed", range(0, 32, 3))
def test_a_respelled_voice_sounds_as_it_did_on_that_key(seed):
    whole_ratios = {f"op{number}.fine": 0 for number in range(1, 7)}
    voice = voice_of(lively(seed).changed(whole_ratios | {"op1.level": 99}))
    spelled, other = respelled(voice, 67, 70), played(voice_of(lively(seed + 1)))
    for ours in (spelled, in_usual_octave(spelled)):
        assert mel_db(played(voice), played(ours)) < mel_db(played(voice), other) / 4


@pytest.mark.parametrize(
    "knobs",
    [
        {"voice.algorithm": 1} | SOFT_PAIR,
        operator(5, level=80, coarse=2) | operator(6, level=70, coarse=5),
        SOFT_PAIR | {"op6.level": 90, "op6.coarse": 9, "lfo.speed": 80, "op1.left_curve": 2},
        SOFT_PAIR | {"op1.level": 91, "op3.level": 72},
        {"voice.transpose": 12, "op1.coarse": 0, "op2.coarse": 1, "op2.fine": 50}
        | operator(3, level=80, coarse=1)
        | operator(4, level=70, coarse=2, fine=25),
    ],
    ids=["algorithm", "operators", "idle knobs", "level", "transposition"],
)
def test_voices_that_sound_alike_are_spelled_alike(knobs):
    expected = respelled(voice_of(BELL.changed(SOFT_PAIR)), 60, 85)
    np.testing.assert_array_equal(respelled(voice_of(BELL.changed(knobs)), 60, 85), expected)


def test_a_guess_is_transposed_down_only_to_reach_its_ratio():
    def usual(knobs):
        patch = patch_of(in_usual_octave(respelled(voice_of(SINE.changed(knobs)), 60, 85)))
        return patch["voice.transpose"], patch["op1.coarse"]

    assert usual({"op1.coarse": 3}) == (0, 3)
    assert usual({"op1.coarse": 0, "voice.transpose": -12}) == (-12, 0)
