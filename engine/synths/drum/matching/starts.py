"""Patches to descend from: several readings of the sound's sines, each with noise to suit."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....fit.parallel import parallel_map
from ....fit.task import Task
from .. import layout as at
from ..table import DRUM_TABLE, LAYERS
from .body import TONE, Body
from .noise import Hiss
from .partials import pursued, spare_tones, with_metal, with_tones
from .problem import NOISE_KNOBS, Bench, Draft, without

# From a body that keeps to its pitch to one that falls by octaves.
_REACHES = (1.4, 3.0, 12.0)
# A body that leaves more of the waveform than this is not there.
_BODILESS = 0.85
_DRIVE_PERCENT, _DRIVEN_LOSS_DB = 18.0, 4.0
_SKETCH_STEPS = 70


def guesses(bench: Bench, task: Task) -> list[Array]:
    """The estimator's patches."""
    patches = []
    for guess in task.estimator.guess(DRUM_TABLE.synth, task.analysis) if task.estimator else []:
        knobs = bench.silence.copy()
        knobs[[at.at(name) for name in guess]] = list(guess.values())
        patches.append(bench.allowed(knobs))
    return patches


def first_readings(bench: Bench, hiss: Hiss, guessed: list[Array]) -> list[Draft]:
    """What analysis alone gives, with the estimator's noise and with a plain one."""
    body = Body(bench).traced(_REACHES[1])
    tones = with_tones(bench.silence, pursued(bench, bench.silence, at.TONE_COUNT))
    patches = list(guessed)
    for sines in (body, tones):
        beside = hiss.beside(sines)
        noises = [np.where(NOISE_KNOBS, guess, sines) for guess in guessed]
        patches += [hiss.levelled(knobs, beside) for knobs in (*noises, hiss.layouts(sines)[0])]
    return parallel_map(bench.heard, patches)


def sine_readings(bench: Bench) -> list[Array]:
    """Patches without noise."""
    body = Body(bench)
    traced = parallel_map(lambda reach: body.refined(body.traced(reach)), _REACHES)
    left, swept = min(traced, key=lambda fit: fit[0])
    jobs: list[Callable[[], list[Array]]] = [lambda: _with_partials(bench, bench.silence)]
    if left < _BODILESS:
        jobs += [lambda: _with_partials(bench, swept), lambda: _driven(bench, body, swept)]
        if 0.3 < swept[TONE + at.SWEEP] < 12:
            jobs.append(lambda: _with_partials(bench, swept, swept[TONE + at.SWEEP]))
    readings = [knobs for found in parallel_map(lambda job: job(), jobs) for knobs in found]
    return [bench.allowed(knobs) for knobs in (*readings, swept)]


def _with_partials(bench: Bench, knobs: Array, sweep_st: float = 0.0) -> list[Array]:
    spare = len(spare_tones(knobs))
    partials = pursued(bench, knobs, spare + at.PARTIALS, sweep_st)
    toned = with_tones(knobs, partials, sweep_st)
    return [toned, with_metal(toned, partials[spare:], sweep_st)]


def _driven(bench: Bench, body: Body, knobs: Array) -> list[Array]:
    if not bench.free[at.DRIVE]:
        return []
    knobs = knobs.copy()
    knobs[at.DRIVE] = _DRIVE_PERCENT
    knobs[TONE] -= _DRIVEN_LOSS_DB
    return [body.refined(bench.allowed(knobs), 60)[1]]


def with_noise(
    bench: Bench, hiss: Hiss, readings: list[Array], guessed: list[Array], tries: int,
    random: Generator,
) -> list[Draft]:  # fmt: skip
    """Each reading with its noise. The envelopes are searched once, beside the fullest one."""
    besides = parallel_map(hiss.beside, readings)
    fullest = min(1, len(readings) - 1)
    sines, beside = readings[fullest], besides[fullest]
    layouts = hiss.layouts(sines) + [np.where(NOISE_KNOBS, guess, sines) for guess in guessed]
    layouts += [_shaken(layouts[index % len(layouts)], random) for index in range(tries)]
    sketches = parallel_map(
        lambda knobs: hiss.sketched(hiss.levelled(knobs, beside), beside, _SKETCH_STEPS), layouts
    )
    noise = min(sketches, key=lambda sketch: sketch[0])[1]

    def completed(pair: tuple[Array, list[Array]]) -> Draft:
        knobs = hiss.levelled(np.where(NOISE_KNOBS, noise, pair[0]), pair[1])
        return bench.heard(hiss.sketched(knobs, pair[1], _SKETCH_STEPS // 2)[1])

    drafts = parallel_map(completed, zip(readings, besides, strict=True))
    return [*drafts, bench.heard(bench.allowed(without(readings[-1], *LAYERS)))]


def _shaken(knobs: Array, random: Generator) -> Array:
    knobs, layers = knobs.copy(), np.array(at.SOURCES[at.FIRST_LAYER :])
    knobs[layers + at.DECAY] *= np.exp(random.normal(0, 0.7, len(layers)))
    knobs[layers + at.ATTACK] *= np.exp(random.normal(1, 1.5, len(layers)))
    knobs[layers + at.CURVE] = random.uniform(-0.5, 1, len(layers))
    return knobs
