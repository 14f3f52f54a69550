"""Patches to descend from: several readings of the sound's sines, each with noise to suit."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ....arrays import Array
from ....fit.parallel import parallel_map
from ....fit.problem import Draft
from ....fit.ranking import closest
from .. import layout
from ..table import DRUM_TABLE, LAYERS
from . import settings
from .body import TONE, Body
from .noise import NoiseSketch
from .partials import pursued, spare_tones, with_metal, with_tones
from .problem import NOISE_KNOBS, DrumProblem, without


def guesses(problem: DrumProblem) -> list[Array]:
    """The estimator's patches."""
    task, patches = problem.task, []
    for guess in task.estimator.guess(DRUM_TABLE.synth, task.analysis) if task.estimator else []:
        knobs = problem.silence.copy()
        knobs[[DRUM_TABLE.index(name) for name in guess]] = list(guess.values())
        patches.append(problem.allowed(knobs))
    return patches


def first_readings(
    problem: DrumProblem, noise_sketch: NoiseSketch, guessed: list[Array]
) -> list[Draft]:
    """What analysis alone gives, with the estimator's noise and with a plain one."""
    body = Body(problem).traced(settings.BODY_REACHES[1])
    tones = with_tones(problem.silence, pursued(problem, problem.silence, layout.TONE_COUNT))
    patches = list(guessed)
    for sines in (body, tones):
        sine_powers = noise_sketch.sine_powers(sines)
        noises = [np.where(NOISE_KNOBS, guess, sines) for guess in guessed]
        patches += [
            noise_sketch.levelled(knobs, sine_powers)
            for knobs in (*noises, noise_sketch.layouts(sines)[0])
        ]
    return parallel_map(problem.evaluate, patches)


def sine_readings(problem: DrumProblem) -> list[Array]:
    """Patches without noise."""
    body = Body(problem)
    traced = parallel_map(lambda reach: body.refined(body.traced(reach)), settings.BODY_REACHES)
    left, swept = closest(traced).loss, closest(traced).knobs
    jobs: list[Callable[[], list[Array]]] = [lambda: _with_partials(problem, problem.silence)]
    if left < settings.BODILESS_SHARE:
        jobs += [lambda: _with_partials(problem, swept), lambda: _driven(problem, body, swept)]
        if settings.SHARED_SWEEPS_ST[0] < swept[TONE + layout.SWEEP] < settings.SHARED_SWEEPS_ST[1]:
            jobs.append(lambda: _with_partials(problem, swept, swept[TONE + layout.SWEEP]))
    readings = [knobs for found in parallel_map(lambda job: job(), jobs) for knobs in found]
    return [problem.allowed(knobs) for knobs in (*readings, swept)]


def _with_partials(problem: DrumProblem, knobs: Array, sweep_st: float = 0.0) -> list[Array]:
    spare = len(spare_tones(knobs))
    partials = pursued(problem, knobs, spare + layout.PARTIALS, sweep_st)
    toned = with_tones(knobs, partials, sweep_st)
    return [toned, with_metal(toned, partials[spare:], sweep_st)]


def _driven(problem: DrumProblem, body: Body, knobs: Array) -> list[Array]:
    if not problem.free[layout.DRIVE]:
        return []
    knobs = knobs.copy()
    knobs[layout.DRIVE] = settings.DRIVE_PERCENT
    knobs[TONE] -= settings.DRIVEN_LOSS_DB
    return [body.refined(problem.allowed(knobs), settings.DRIVEN_BODY_STEPS).knobs]


def with_noise(
    problem: DrumProblem,
    noise_sketch: NoiseSketch,
    readings: list[Array],
    guessed: list[Array],
    tries: int,
) -> list[Draft]:
    """Each reading with its noise. The envelopes are searched once, beside the fullest one."""
    all_powers = parallel_map(noise_sketch.sine_powers, readings)
    fullest = min(1, len(readings) - 1)
    sines, sine_powers = readings[fullest], all_powers[fullest]
    layouts = noise_sketch.layouts(sines) + [
        np.where(NOISE_KNOBS, guess, sines) for guess in guessed
    ]
    layouts += [_shaken(layouts[index % len(layouts)], problem.random) for index in range(tries)]
    sketches = parallel_map(
        lambda knobs: noise_sketch.fit(
            noise_sketch.levelled(knobs, sine_powers), sine_powers, settings.NOISE_STEPS
        ),
        layouts,
    )
    noise = closest(sketches).knobs

    def completed(pair: tuple[Array, list[Array]]) -> Draft:
        knobs = noise_sketch.levelled(np.where(NOISE_KNOBS, noise, pair[0]), pair[1])
        return problem.evaluate(noise_sketch.fit(knobs, pair[1], settings.NOISE_STEPS // 2).knobs)

    drafts = parallel_map(completed, zip(readings, all_powers, strict=True))
    return [*drafts, problem.evaluate(problem.allowed(without(readings[-1], *LAYERS)))]


def _shaken(knobs: Array, random: Generator) -> Array:
    knobs, layers = knobs.copy(), np.array(layout.SOURCES[layout.FIRST_LAYER :])
    knobs[layers + layout.DECAY] *= np.exp(random.normal(0, 0.7, len(layers)))
    knobs[layers + layout.ATTACK] *= np.exp(random.normal(1, 1.5, len(layers)))
    knobs[layers + layout.CURVE] = random.uniform(-0.5, 1, len(layers))
    return knobs
