import json
import pickle
from pathlib import Path

import pytest
import torch
from soundalike.engine import match, render
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.measures import mel_db
from soundalike.engine.errors import ModelError
from soundalike.engine.synths import SYNTHS
from soundalike.models import load_estimator, loading, weights
from soundalike.models.weights import SHIPPED, load_weights, save_weights

from ..support import kinds

SUBTRACTIVE = SHIPPED / "subtractive.safetensors"
VERSION_1 = Path(__file__).with_name("version-1")


@pytest.mark.parametrize("synth", SYNTHS)
def test_each_synth_has_shipped_weights_with_their_recipe(synth):
    estimator = load_estimator()
    guesses = estimator.guess(synth, analyse(kinds.pluck()))
    assert guesses and all(name in SYNTHS[synth].table for name in guesses[0])
    assert estimator.notices == ()
    assert "recipe" in load_weights(SHIPPED / f"{synth}.safetensors")[1]


@pytest.mark.parametrize("kind", [kinds.pluck, kinds.slow_pad, kinds.filter_sweep])
def test_the_first_guess_is_closer_with_the_estimator(kind):
    guesses = (
        match(kind(), synth="subtractive", effort="instant", estimator=e)
        for e in (load_estimator(), None)
    )
    learned, fixed = (mel_db(guess.target, render(guess.patch)) for guess in guesses)
    assert learned < fixed


@pytest.mark.parametrize(
    "data", [b"", b"not weights", pickle.dumps({}), SUBTRACTIVE.read_bytes()[:-9]], ids=len
)
def test_a_damaged_model_is_named(data, tmp_path):
    (tmp_path / "mine.safetensors").write_bytes(data)
    with pytest.raises(ModelError, match=r"mine\.safetensors: is damaged"):
        load_estimator(tmp_path / "mine.safetensors")


def test_the_version_1_sample_opens_and_guesses():
    guesses = load_estimator(VERSION_1 / "tiny.safetensors").guess(
        "classic", analyse(kinds.pluck())
    )
    shipped = load_estimator().guess("classic", analyse(kinds.pluck()))
    assert guesses[0].keys() == shipped[0].keys() and guesses != shipped


@pytest.mark.parametrize("synth", ["subtractive", "classic", "drum", "fm", "dx7"])
def test_a_model_of_each_synth_with_the_header_and_shapes_of_version_1_opens(synth, tmp_path):
    facts, shapes = json.loads((VERSION_1 / f"{synth}.json").read_text())
    save_weights(
        tmp_path / "old", {name: torch.ones(shape) for name, shape in shapes.items()}, facts
    )
    assert loading.load_model(tmp_path / "old").synth == synth


def test_a_model_from_a_newer_release_says_so(tmp_path):
    tensors, facts = load_weights(SUBTRACTIVE)
    save_weights(tmp_path / "new", tensors, facts | {"version": weights.VERSION + 1})
    with pytest.raises(ModelError, match="newer Soundalike"):
        load_estimator(tmp_path / "new")


def test_missing_shipped_weights_are_a_notice_and_matching_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(weights, "SHIPPED", tmp_path)
    estimator = load_estimator()
    result = match(kinds.saw(57, 0.3), synth="subtractive", effort="instant", estimator=estimator)
    assert round(result.note) == 57
    assert "Matching without it" in estimator.notices[0]


def test_a_missing_gpu_is_a_notice(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert load_estimator(device="cuda").notices == ("No cuda device was found; using the CPU.",)


def test_a_gpu_out_of_memory_gives_way_to_the_cpu(monkeypatch):
    def to(network, device):
        if device.type == "cuda":
            raise torch.OutOfMemoryError("CUDA out of memory")

    analysis = analyse(kinds.pluck())
    expected = load_estimator(device="cpu").guess("subtractive", analysis)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.nn.Module, "to", to)
    estimator = load_estimator()
    assert estimator.guess("subtractive", analysis) == expected
    assert estimator.notices == ("The cuda device failed (CUDA out of memory); using the CPU.",)
