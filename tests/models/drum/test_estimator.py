import pytest
import soundfile
from soundalike.engine import match
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.fit.losses.match import MatchLoss
from soundalike.engine.synths.rendering import render
from soundalike.models import load_estimator
from soundalike.models.evaluation.trials import random_sounds
from soundalike.models.training.recipe import Recipe
from soundalike.models.training.trainer import process_group
from soundalike.models.training_run import run_training
from soundalike.models.weights import load_weights

from ...engine.synths.drum import hits

KINDS = (hits.kick, hits.snare, hits.clap, hits.hat)


@pytest.mark.parametrize("kind", KINDS)
def test_the_shipped_guess_is_closer_than_the_plain_patch(kind):
    analysis = analyse(kind())
    [guess], sound = load_estimator(device="cpu").guess("drum", analysis), analysis.sound
    guessed, plain = (
        MatchLoss(sound)(render(patch, rate_hz=sound.rate_hz).samples[: len(sound.samples)])
        for patch in (hits.PLAIN.changed(guess), hits.PLAIN)
    )
    assert guessed < plain


def test_training_lowers_the_loss_on_a_held_back_hit_and_the_weights_match(tmp_path):
    for rate_hz in (18_000, 20_000, 22_000, 24_000):
        soundfile.write(tmp_path / f"snare-{rate_hz}.wav", hits.snare().samples, rate_hz)
    out = tmp_path / "mine.safetensors"
    recipe = Recipe("drum", "direct", "tiny", 24, 4, 3, patches=6, learning_rate=0.02)
    with process_group("cpu") as replicas:
        list(run_training(recipe, [tmp_path], out, replicas))
    held_back = load_weights(out)[1]["held_back"]
    assert held_back["loss_after"] < held_back["loss_before"]
    estimator = load_estimator(out, device="cpu")
    hat = analyse(hits.hat())
    assert estimator.guess("drum", hat) != load_estimator().guess("drum", hat)
    result = match(hits.hat(), synth="drum", effort="instant", estimator=estimator)
    assert mel_db(result.target, render(result.patch)) < 6


def test_random_patches_can_be_evaluated():
    [(sound, patch)] = random_sounds("drum", 1, seed=0)
    assert patch.synth == "drum" and abs(sound.samples).max() == pytest.approx(1, abs=0.2)
