from dataclasses import replace

import numpy as np
import pytest
from soundalike.engine.audio.analysis import analyse
from soundalike.engine.audio.sound import Sound
from soundalike.engine.fit.task import Task
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths.rendering import render
from soundalike.engine.synths.subtractive import layout
from soundalike.engine.synths.subtractive.matching.problem import SubtractiveProblem
from soundalike.engine.synths.subtractive.matching.simplifying import settled
from soundalike.engine.synths.subtractive.matching.sketch import sketch_loss, sketch_powers
from soundalike.engine.synths.subtractive.table import SUBTRACTIVE_TABLE

PATCH = default_patch(SUBTRACTIVE_TABLE).changed(
    {"note.pitch": 57, "note.hold": 0.8, "note.length": 1, "osc1.attack": 40, "osc1.shape": 30}
    | {"osc2.level": -14, "osc2.fine": 9, "osc2.phase": 70, "osc2.decay": 500}
    | {"osc3.level": -20, "osc3.tune": 7.3, "noise.level": -30, "noise.tone": 900, "noise.sweep": 2}
    | {"filter.cutoff": 500, "filter.envelope": 2, "filter.resonance": 2}
    | {"lfo.level": 20, "lfo.cutoff": 0.3, "lfo.rate": 3}
)
KNOBS = layout.flat_knobs(PATCH)


@pytest.fixture(scope="module")
def problem():
    return SubtractiveProblem(
        SUBTRACTIVE_TABLE, Task(analyse(render(PATCH, rate_hz=18_000), note=57))
    )


def test_the_closed_form_is_the_rendered_sounds_spectrogram(problem):
    cells = problem.cells(KNOBS)
    gaps_db = 10 * np.log10(
        (sum(sketch_powers(cells, KNOBS)) + cells.floors[:, None]) / cells.power
    )
    assert np.average(np.abs(gaps_db), weights=cells.power) < 0.3
    assert np.average(np.abs(gaps_db), weights=cells.detail_weights) < 2.5


@pytest.mark.parametrize(
    ("name", "step"),
    [
        *(("osc1.level", 0.02), ("osc1.shape", 1), ("osc1.attack", 1), ("osc2.decay", 5)),
        *(("osc3.harmonics.2", 0.1), ("noise.bands.12", 0.2), ("noise.sweep", 0.02)),
        *(("filter.cutoff", 3), ("filter.resonance", 0.02), ("filter.decay", 5)),
        *(("lfo.level", 0.5), ("lfo.cutoff", 0.01), ("note.hold", 0.001)),
    ],
)
def test_its_gradient_is_the_slope_of_its_loss(problem, name, step):
    off = layout.flat_knobs(
        PATCH.changed({"filter.cutoff": 800, "noise.level": -24, "note.hold": 0.77})
    )
    nudge = step * np.eye(len(off))[SUBTRACTIVE_TABLE.index(name)]
    up, down = (sketch_loss(problem.cells(KNOBS), off + sign * nudge)[0] for sign in (1, -1))
    gradient = sketch_loss(problem.cells(KNOBS), off)[1][SUBTRACTIVE_TABLE.index(name)]
    assert gradient == pytest.approx((up - down) / (2 * step), rel=0.06)


def test_levelling_finds_a_harmonic_and_the_noise_without_descent(problem):
    wrong = PATCH.changed({"osc1.harmonics.4": -20, "osc2.harmonics.4": -20, "noise.level": -45})
    knobs = problem.levelled(layout.flat_knobs(wrong))
    for level, bar, true_db in (
        ("osc1.level", "osc1.harmonics.4", -6),
        ("noise.level", "noise.bands.25", -30),
    ):
        assert knobs[SUBTRACTIVE_TABLE.index(level)] + knobs[
            SUBTRACTIVE_TABLE.index(bar)
        ] == pytest.approx(true_db, abs=2.5)


def test_every_pitch_has_finite_cells(problem):
    silent_top = replace(
        problem.analysis, sound=Sound(problem.analysis.sound.samples[:2000], 18_000)
    )
    for note in np.arange(20, 127, 1.7):
        other = SubtractiveProblem(SUBTRACTIVE_TABLE, Task(replace(silent_top, note=note)))
        knobs = other.plain(note)
        assert np.isfinite(sketch_loss(other.cells(knobs), knobs)[0])


def test_settling_an_unfinished_decay_keeps_the_sound(problem):
    knobs = layout.flat_knobs(
        PATCH.changed({"osc1.decay": 9000, "osc1.sustain": 0, "osc1.decay_curve": 3})
    )
    after = settled(problem, knobs)
    assert after[SUBTRACTIVE_TABLE.index("osc1.decay")] == pytest.approx(760)
    assert np.abs(problem.render(after) - problem.render(knobs)).max() < 1e-5
