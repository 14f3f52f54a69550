"""Adapting the shipped estimator to a user's own sounds."""

from collections.abc import Iterator
from pathlib import Path

from .training.setup import Recipe
from .training.trainer import TrainingProgress, joined
from .training_run import run_training


def adapt(sounds: Path, out: Path, *, device: str = "auto") -> Iterator[TrainingProgress]:
    """Train on the sounds under a folder and write `out`. A run that was killed goes on."""
    with joined(device) as team:
        yield from (TrainingProgress(0, notice, notice=True) for notice in team.notices)
        yield from run_training(Recipe(), [sounds], out, team)
