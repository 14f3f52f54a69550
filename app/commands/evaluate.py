"""`soundalike evaluate`: measures and a report for matches, a network or a knob's sweep."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

from ...engine.errors import ModelError
from ...engine.files import free_path, write_bytes
from ...engine.fit.pipeline import EFFORTS
from ...engine.kernel import announcing_compilation
from ...engine.patch.file import load_patch
from ...engine.synths import SYNTHS
from ...models.devices import DEVICES
from ...models.evaluation import report, trials
from ...models.evaluation.summary import Summary
from ...models.evaluation.sweep import TYPICAL, sweep
from ...models.loading import load_estimator, load_model
from ...models.real_sounds import sound_files
from ...models.subtractive.model import SubtractiveModel
from ...models.weights import SHIPPED, SUFFIX
from .batch import run_batch
from .console import tell
from .options import add_out_folder, number


# fmt: off
def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, number(1, 10**6, int)
    add("sounds", nargs="*", type=Path, metavar="SOUND_OR_FOLDER")
    add_out_folder(parser)
    add("--random", type=count, default=0, metavar="N", help="also use N random patches' sounds")
    add("--every", type=count, default=1, metavar="N", help="use only every Nth sound")
    add("--synth", choices=list(SYNTHS), default="subtractive", help="default: %(default)s")
    add("--effort", choices=["network", *EFFORTS], default="normal",
        help="network is the estimator's own output, with no search (default: %(default)s)")
    estimators = parser.add_mutually_exclusive_group()
    estimators.add_argument("--model", type=Path, metavar="FILE",
                            help="weights from `soundalike train`")
    estimators.add_argument("--no-estimator", action="store_true", help="start from a plain patch")
    add("--sweep", nargs="+", default=[], metavar="KNOB",
        help="draw the loss and gradient along these")
    add("--patch", type=Path, metavar="PATCH", help="the patch to sweep (default: a classic one)")
    add("--seed", type=number(0, 2**32 - 1, int), default=0, metavar="N")
    add("--device", choices=DEVICES, default="auto", help="default: %(default)s")
# fmt: on


def run(arguments: argparse.Namespace) -> int:
    files = sound_files(arguments.sounds)[:: arguments.every]
    if not (files or arguments.random or arguments.sweep):
        raise ModelError("there is nothing to evaluate: give sounds, --random or --sweep")
    with announcing_compilation(tell):
        if arguments.sweep:
            _sweep(arguments)
        return _measure(arguments, files) if files or arguments.random else 0


def _sweep(arguments: argparse.Namespace) -> None:
    patch = load_patch(arguments.patch) if arguments.patch else TYPICAL
    sweeps = [sweep(patch, name) for name in arguments.sweep]
    path = free_path(arguments.out, "sweep", ".png")
    report.save_sweeps(sweeps, path)
    tell(f"Wrote {path}")
    print(json.dumps({each.knob.name: round(each.right_way, 3) for each in sweeps}))


def _measure(arguments: argparse.Namespace, files: list[Path]) -> int:
    judge, summary = (_Network if arguments.effort == "network" else _Matcher)(arguments), Summary()

    def add(trial: trials.Trial) -> None:
        summary.add(trial)
        figures = " ".join(f"{name} {value:.2f}" for name, value in trial.measures.items())
        tell(f"[{len(summary.rows)}/{len(files) + arguments.random}] {trial.name}: {figures}")

    status = run_batch(files, lambda path: add(judge.on_file(path)))
    for trial in judge.on_random(arguments.random):
        add(trial)
    if summary.rows:
        path = free_path(arguments.out, "evaluation", ".json", also=[".png"])
        write_bytes(path, json.dumps(summary.as_json(), indent=1).encode())
        report.save_report(summary, path.with_suffix(".png"))
        tell(f"Wrote {path} and {path.with_suffix('.png').name}")
        print(json.dumps(summary.means("measures")))
    return status


class _Matcher:
    def __init__(self, arguments: argparse.Namespace) -> None:
        estimator = load_estimator(arguments.model, device=arguments.device)
        for notice in estimator.notices:
            tell(notice)
        self._options = {name: getattr(arguments, name) for name in ("synth", "effort", "seed")}
        self._options["estimator"] = None if arguments.no_estimator else estimator

    def on_file(self, path: Path) -> trials.Trial:
        return trials.matched(*trials.known_sound(path), **self._options)

    def on_random(self, count: int) -> Iterator[trials.Trial]:
        for sound, patch in trials.random_sounds(
            self._options["synth"], count, self._options["seed"]
        ):
            yield trials.matched(sound, patch, **self._options)


class _Network:
    def __init__(self, arguments: argparse.Namespace) -> None:
        model = load_model(arguments.model or SHIPPED / f"{arguments.synth}{SUFFIX}")
        if arguments.no_estimator or not isinstance(model, SubtractiveModel):
            raise ModelError("--effort network measures a subtractive or classic estimator")
        self._model, self._seed = model, arguments.seed

    def on_file(self, path: Path) -> trials.Trial:
        return trials.estimated_sound(self._model, trials.known_sound(path)[0])

    def on_random(self, count: int) -> Iterator[trials.Trial]:
        return trials.estimated_patches(self._model, count, self._seed)
