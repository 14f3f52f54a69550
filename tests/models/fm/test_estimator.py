import json

import numpy as np
import pytest
import torch
from soundalike.app.commands.main import main
from soundalike.models.fm.model import FmModel
from soundalike.models.fm.network import ARCHITECTURES
from soundalike.models.training.recipe import Recipe
from soundalike.models.training.reinforcement import ClassifierDataset


@pytest.mark.parametrize("row", ARCHITECTURES)
def test_every_row_of_the_table_learns(row):
    torch.manual_seed(0)
    model, random = FmModel("fm", ARCHITECTURES[row]), np.random.default_rng(0)
    examples = [model.random_example(random) for _ in range(2)]
    dataset = ClassifierDataset(model, Recipe(strategy="p-loss", batch=2), examples, [])
    loss = dataset.loss(0, np.random.default_rng(1))
    loss.backward()
    assert all(weight.grad.any() for weight in model.network.parameters() if weight.ndim > 1)
    torch.optim.SGD(model.network.parameters(), 0.3).step()
    assert dataset.loss(0, np.random.default_rng(1)) < loss


def test_conv6_is_the_papers_size_with_16_classes_for_each_of_23_knobs():
    assert FmModel.classes.counts.tolist() == [16] * 23
    weights = sum(
        weight.numel() for weight in FmModel("fm", ARCHITECTURES["conv6"]).network.parameters()
    )
    assert weights == pytest.approx(1.2e6, rel=0.05)


def test_a_trained_baseline_is_saved_with_its_words_and_evaluated(tmp_path, capsys):
    out = str(tmp_path / "words.safetensors")
    options = ["--configuration", "fm", "--size", "fc1", "--strategy", "p-loss", "--steps", "2"]
    assert main(["train", *options, "--batch", "2", "--out", out]) == 0
    options = ["--model", out, "--effort", "network", "--random", "1", "--out", str(tmp_path)]
    assert main(["evaluate", *options]) == 0
    means = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert {"percentile_rank", "top1", "top5", "class_error", "stft_correlation"} < set(means)
    assert len(json.loads((tmp_path / "evaluation.json").read_text())["percentile_ranks"]) == 23


def test_a_size_of_another_synth_is_refused(tmp_path, capsys):
    options = ["--configuration", "fm", "--size", "paper", "--strategy", "p-loss"]
    assert main(["train", *options, "--out", str(tmp_path / "model.safetensors")]) == 1
    assert "fm has no size 'paper'; its sizes are conv1" in capsys.readouterr().err
