"""A whole training run: gather examples, train, report on held-back notes, save."""

import hashlib
from collections.abc import Generator, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ..engine.errors import ModelError, SoundError
from .drum.training import DRUM_SCHOOL
from .dx7.model import DX7_SCHOOL
from .fm.model import FM_SCHOOL
from .loading import load_model
from .subtractive.configurations import CONFIGURATIONS
from .subtractive.school import SUBTRACTIVE_SCHOOL
from .training.real_sounds import sound_files
from .training.setup import Recipe, School
from .training.strategies import needs
from .training.trainer import Team, TrainingProgress, finish, train
from .weights import SHIPPED, SUFFIX, load_weights

# By the name of a configuration.
SCHOOLS = dict.fromkeys(CONFIGURATIONS, SUBTRACTIVE_SCHOOL) | {
    "drum": DRUM_SCHOOL,
    "fm": FM_SCHOOL,
    "dx7": DX7_SCHOOL,
}
_HELD_BACK_SHARE, _MOST_HELD_BACK = 0.15, 96
_GATHERING_SHARE = 0.1
_ADAPT_EPOCHS, _ADAPT_STEPS = 12, (40, 1500)


def run_training(
    recipe: Recipe,
    sounds: Sequence[Path],
    out: Path,
    team: Team,
    start: Path | None = None,
    cartridges: Sequence[Path] = (),
) -> Iterator[TrainingProgress]:
    model, school = _starting_model(recipe, start)
    model.network.to(team.device)
    needs_patches, needs_notes = needs(recipe.strategy)
    notes = yield from _real_examples(model, school, sound_files(sounds))
    if needs_notes and len(notes) < 2:
        raise ModelError(
            f"training needs at least 2 sounds that can be read, and found {len(notes)}"
        )
    order = np.random.default_rng(0).permutation(len(notes))
    held_count = min(max(1, round(_HELD_BACK_SHARE * len(notes))), _MOST_HELD_BACK)
    held_back, studied = ([notes[i] for i in part] for part in np.split(order, [held_count]))
    known = school.patches(model, recipe, cartridges) if needs_patches else ()
    patches = yield from _known_examples(school, known, team)

    recipe = _completed(recipe, len(studied))
    assert recipe.steps and recipe.learning_rate
    facts: dict[str, Any] = model.facts | {
        "recipe": asdict(recipe),
        "data": {"from": [p.name for p in sounds], "notes": len(studied), "digest": _digest(notes)},
    }
    if start:
        facts["earlier"] = _stages(start)
    if cartridges:
        facts["data"] |= {"cartridges": [p.name for p in cartridges], "voices": len(known)}
    before = school.mean_loss(model, held_back) if held_back else None
    course = school.course(model, recipe, patches, studied)
    for progress in train(
        course,
        team,
        steps=recipe.steps,
        learning_rate=recipe.learning_rate,
        seed=recipe.seed,
        out=out,
        facts=facts,
        muon=school.muon,
    ):
        yield replace(progress, fraction=_GATHERING_SHARE + 0.89 * progress.fraction)
    report = "Training is done."
    if before is not None:
        after = school.mean_loss(model, held_back)
        facts["held_back"] = {"notes": len(held_back), "loss_before": before, "loss_after": after}
        verdict = "closer" if after < before else "no closer, so keep the model you had"
        report = (
            f"Spectral loss on {len(held_back)} held-back sound{'s' * (len(held_back) > 1)}: "
            f"{before:.3f} before, {after:.3f} after. First guesses are {verdict}."
        )
    finish(model.network, team, out, facts)
    yield TrainingProgress(1.0, report, notice=True)


def _starting_model(recipe: Recipe, start: Path | None) -> tuple[Any, School]:
    if start is None and recipe.strategy != "adapt":
        torch.manual_seed(recipe.seed)
        school = SCHOOLS[recipe.configuration]
        size = recipe.size or school.usual_size
        if size not in school.sizes:
            sizes = ", ".join(school.sizes)
            raise ModelError(f"{recipe.configuration} has no size {size!r}; its sizes are {sizes}")
        return school.new_model(recipe.configuration, school.sizes[size]), school
    shipped = SHIPPED / f"{recipe.configuration}{SUFFIX}"
    if start is None and not shipped.exists():
        raise ModelError(f"no {recipe.configuration} model is shipped to adapt; choose a strategy")
    model = load_model(start or shipped)
    for school in SCHOOLS.values():
        if type(model) is school.model_type:
            return model, school
    raise ModelError(f"{start}: is a model for the {model.synth} synth")


def _stages(path: Path) -> list[dict[str, Any]]:
    """How the model at `path` was trained, first stage first."""
    facts = load_weights(path)[1]
    own = {name: fact for name, fact in facts.items() if name in ("recipe", "data", "held_back")}
    return [*facts.get("earlier", []), own]


def _completed(recipe: Recipe, notes: int) -> Recipe:
    adapting = recipe.strategy == "adapt"
    suited = int(np.clip(_ADAPT_EPOCHS * notes / recipe.rendered, *_ADAPT_STEPS))
    return replace(
        recipe,
        steps=recipe.steps or (suited if adapting else 4000),
        learning_rate=recipe.learning_rate or (3e-4 if adapting else 3e-3),
    )


def _real_examples(
    model: Any, school: School, files: list[Path]
) -> Generator[TrainingProgress, None, list[Any]]:
    examples = []
    for index, file in enumerate(files):
        fraction = _GATHERING_SHARE * index / len(files)
        try:
            for example in school.examples_in(model, file):
                examples.append(example)
                yield TrainingProgress(fraction, f"Listening to sound {len(examples)}")
        except SoundError as error:
            yield TrainingProgress(fraction, f"Skipped {error}", notice=True)
    return examples


def _known_examples(
    school: School, patches: Sequence[Any], team: Team
) -> Generator[TrainingProgress, None, Sequence[Any]]:
    share = patches[team.rank :: team.size] if len(patches) >= team.size else patches
    if not school.keeps_patches:
        return share
    made = []
    for example in share:
        made.append(example)
        yield TrainingProgress(_GATHERING_SHARE, f"Playing patch {len(made)} of {len(share)}")
    return made


def _digest(notes: list[Any]) -> str:
    lengths = [0 if note.recording is None else len(note.recording) for note in notes]
    return hashlib.sha256(repr(lengths).encode()).hexdigest()[:16]
