"""Trials of the subtractive and drum estimators alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch

from ...engine.audio.analysis import analyse
from ...engine.audio.onsets import find_region
from ...engine.audio.sound import Sound
from ...engine.patch.patch import nearest_patch
from ...engine.synths.drum.signal_path import render_knobs
from ...engine.synths.subtractive import layout
from ..drum.model import DrumModel
from ..networks.regressor import RATE_HZ
from ..subtractive.model import SubtractiveModel
from .audible import audible_error
from .paper_measures import all_measures
from .trials import Trial, unseen


def estimated_sound(model: SubtractiveModel | DrumModel, sound: Sound) -> Trial:
    analysis = analyse(sound.cut(*find_region(sound)))
    return _trial(model, sound.name, model.real_example(analysis))


def estimated_patches(
    model: SubtractiveModel | DrumModel, count: int, seed: int
) -> Iterator[Trial]:
    for name, random in unseen(count, seed):
        yield _trial(model, name, model.random_example(random))


@torch.no_grad()
def _trial(model: SubtractiveModel | DrumModel, name: str, example: Any) -> Trial:
    static, frames = model.positions([example])
    if isinstance(model, DrumModel):
        target, knobs = example.sound, model.knobs([example], static)[0].cpu().double().numpy()
        ours = Sound(render_knobs(knobs, len(target.samples), target.rate_hz)[0], target.rate_hz)
    else:
        rendered = model.sounds([example], static, frames)[0].cpu().numpy()
        target, ours = (
            Sound(x * np.float32(example.peak), RATE_HZ) for x in (example.samples(), rendered)
        )
    names, errors = [knob.name for knob in model.estimated + model.framewise], {}
    measures = all_measures(target, ours)
    if example.positions is not None:
        errors = dict(zip(names, model.errors([example], static, frames)[0].tolist(), strict=True))
    if errors and isinstance(model, SubtractiveModel) and model.configuration.ordered:
        table = model.configuration.table
        measures |= audible_error(nearest_patch(table, example.base[layout.places(table)]), errors)
    positions = dict(zip(names, static[0].tolist(), strict=False))
    return Trial(name, target, ours, measures, positions, errors)
