"""The networks in turn, each fitted to what those before it make of the examples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from ...engine.arrays import Array
from ...engine.audio.cue_networks import Cues, Network, table_of
from ...engine.audio.transcription.attacks import HOP_S, Frames, find_attacks
from ...engine.audio.transcription.axis import NOTES
from ...engine.audio.transcription.chords import readings
from ...engine.audio.transcription.cues import Evidence
from ...engine.audio.transcription.envelopes import Envelopes
from ...engine.audio.transcription.events import Events, events_at, mean_spectrum
from ...engine.audio.transcription.kinds import CLASSES, kind_cues
from ...engine.audio.transcription.selection import ROUNDS, copy_cues, select
from ...engine.audio.transcription.template import Explanation, explanation_cues, explanations
from ..training.choices import Choices, fit
from .examples import Example
from .labels import chord_f_measure, matches

_SHARPNESS = 15.0  # How much a better F-measure is preferred among options.
_HOLD_SLACK_S, _HOLD_SLACK_SHARE = 0.008, 0.03
_STROKE_WEIGHT = 0.3  # of the copies in one note, against those in a phrase


@dataclass(frozen=True, eq=False)
class Case:
    example: Example
    events: Events
    rivals: list[Explanation]

    @classmethod
    def of(cls, example: Example, chords: Network) -> "Case":
        samples = example.sound.samples
        events = events_at(samples, find_attacks(Frames.of(samples)) * HOP_S)
        return cls(example, events, explanations(events, chords))

    def owners(self, found: Explanation) -> Array:
        times_s = self.events.times_s[found.events]
        return matches(NOTES[found.roots], times_s, found.gains, self.example.notes)


def train(examples: Sequence[Example], effort: float = 1.0) -> dict[str, Network]:
    """`effort` scales the number of steps."""
    chords = fit_chords(examples, effort)
    cases = [Case.of(example, chords) for example in examples]
    return {"chord": chords} | fit_phrases([case for case in cases if case.rivals], effort)


def fit_chords(examples: Sequence[Example], effort: float) -> Network:
    questions = []
    for example in examples:
        if example.kind == "stroke":
            chords, cues = readings(mean_spectrum(example.sound.samples))
            if chords and len(example.notes) > 1:
                scores = [chord_f_measure(chord.steps, example.notes) for chord in chords]
                questions.append((cues, softmax(_SHARPNESS * np.array(scores))))
            elif chords:
                questions.append((cues, np.zeros(len(chords))))
    return _fit_options(questions, units=24, steps=round(900 * effort))


def fit_phrases(cases: Sequence[Case], effort: float) -> dict[str, Network]:
    networks = {"template": _fit_templates(cases, effort)}
    evidences = []
    for case in cases:
        odds = networks["template"].log_odds(explanation_cues(case.events, case.rivals))
        frames = Frames.of(case.example.sound.samples)
        evidences.append(Evidence(frames, case.events, case.rivals[odds.argmax()]))
    owners = [
        case.owners(evidence.found) if case.example.notes else None
        for case, evidence in zip(cases, evidences, strict=True)
    ]
    chances: list = [None] * len(cases)
    for name in ROUNDS:
        cues = list(map(copy_cues, evidences, chances))
        networks[name] = _fit_copies(cases, cues, owners, effort)
        chances = [expit(networks[name].log_odds(each)) for each in cues]
    kinds, holds = [], []
    for case, evidence, chance, owner in zip(cases, evidences, chances, owners, strict=True):
        frames, kept = Frames.of(case.example.sound.samples), select(evidence, chance)
        kinds.append(kind_cues(frames, case.events, evidence, chance, kept))
        if owner is not None:
            holds += _hold_questions(case, frames, evidence, kept, owner[kept])
    networks["kind"] = _fit_kinds(cases, kinds, effort)
    return networks | {"hold": _fit_options(holds, units=32, steps=round(2000 * effort))}


def _fit_options(questions: Sequence[tuple[Cues, Array]], *, units: int, steps: int) -> Network:
    names = tuple(questions[0][0])
    tables = [table_of(cues, names) for cues, _ in questions]
    choices = Choices.padded(tables, [right for _, right in questions])
    return fit(names, choices, units=units, steps=steps, batch=64)


def _fit_templates(cases: Sequence[Case], effort: float) -> Network:
    def worth(case: Case, found: Explanation) -> float:
        """Mostly recall, since wrong copies can still be thrown out."""
        is_note = case.owners(found) >= 0
        precision = found.gains[is_note].sum() / found.gains.sum()
        return float(0.75 * is_note.sum() / len(case.example.notes) + 0.25 * precision)

    questions = [
        (
            explanation_cues(case.events, case.rivals),
            softmax([_SHARPNESS * worth(case, found) for found in case.rivals]),
        )
        for case in cases
        if case.example.notes
    ]
    return _fit_options(questions, units=16, steps=round(800 * effort))


def _fit_copies(
    cases: Sequence[Case], cues: Sequence[Cues], owners: Sequence[Array | None], effort: float
) -> Network:
    names, tables, rights, weights = tuple(cues[0]), [], [], []
    for case, each, owner in zip(cases, cues, owners, strict=True):
        if owner is not None:
            # A wrong template makes good copies look wrong, which teaches nothing.
            weight = ((owner >= 0).sum() / len(case.example.notes)) ** 2 / np.sqrt(len(owner))
            weight *= _STROKE_WEIGHT if case.example.kind == "stroke" else 1
            tables.append(table_of(each, names))
            rights.append(owner >= 0)
            weights.append(np.full(len(owner), weight))
    table, right = np.concatenate(tables)[:, None], np.concatenate(rights)[:, None, None]
    choices = Choices(table, right, np.ones((len(table), 1), bool), np.concatenate(weights))
    return fit(names, choices, units=48, steps=round(2500 * effort), batch=512)


def _fit_kinds(cases: Sequence[Case], cues: Sequence[Cues], effort: float) -> Network:
    names = tuple(cues[0])
    table = np.array([table_of(each, names) for each in cues])
    right = np.array([[[case.example.kind == name for name in CLASSES]] for case in cases])
    choices = Choices(table, right, np.ones((len(table), 1), bool), np.ones(len(table)))
    return fit(names, choices, units=32, steps=round(1000 * effort), batch=256)


def _hold_questions(
    case: Case, frames: Frames, evidence: Evidence, kept: Array, owners: Array
) -> list[tuple[Cues, Array]]:
    found, questions = evidence.found, []
    starts_s = evidence.times_s[kept]
    envelopes = Envelopes(frames, NOTES[found.roots[kept]], starts_s, found.copies()[kept])
    for (holds_s, cues), start_s, owner in zip(
        envelopes.candidates(), starts_s, owners, strict=True
    ):
        if owner >= 0:
            note = case.example.notes[owner]
            hold_s = note.start_s + note.hold_s - start_s
            misses = (holds_s - hold_s) / (_HOLD_SLACK_S + _HOLD_SLACK_SHARE * note.hold_s)
            questions.append((cues, softmax(-0.5 * misses**2)))
    return questions
