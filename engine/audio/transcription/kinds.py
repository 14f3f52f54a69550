"""What kind of sound it is."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import softmax

from ...arrays import Array
from ..cue_networks import Cues, Network
from .attacks import Frames
from .axis import BINS_PER_KEY, NOTES
from .cues import Evidence
from .events import Events
from .harmonics import stray_share
from .percussion import find_hits_s
from .texture import FIRST_STROKE_S, texture_cues

# A stroke is one note, chord or hit. The next three are phrases.
CLASSES = ("stroke", "solo", "over_drums", "full_mix", "drums", "unclear")
_PHRASES = slice(1, 4)
# Most of what is matched is one note, and a note that is taken apart is the worse mistake.
_STROKE_WEIGHT = 3.0
_SHORTEST_S = 0.3  # Anything shorter is one stroke.
_PARTIAL_STEPS = (0, 12, -12, 19, -19, 24, -24)
_UNEVEN_GAPS, _FADED = 1.4, 0.7
_LONGEST_PULSE_FRAMES, _REPEATED = 70, 0.8
_RINGING_EVENTS = 6
_TINY = 1e-9


def classify(cues: Cues, frames: Frames, evidence: Evidence, kept: Array, network: Network) -> str:
    """One of CLASSES."""
    chances = softmax(network.outputs(cues)[0])
    stroke, *_, drums, unclear = chances
    totals = {
        "stroke": stroke * _STROKE_WEIGHT,
        CLASSES[_PHRASES][chances[_PHRASES].argmax()]: chances[_PHRASES].sum(),
        "drums": drums,
        "unclear": unclear,
    }
    best = max(totals, key=lambda name: totals[name])
    is_one = best == "solo" and _may_be_one_note(frames, evidence, kept)
    return "stroke" if is_one or frames.duration_s < _SHORTEST_S else best


def _may_be_one_note(frames: Frames, evidence: Evidence, kept: Array) -> bool:
    """Whether one key comes back evenly, as in a tremolo, or ever fainter, as an echo does."""
    if not evidence.same_key[kept[0], kept].all():
        return False
    gaps_s, levels = np.diff(evidence.times_s[kept]), evidence.found.levels[kept]
    if len(gaps_s) < 2 or levels[len(levels) // 2 :].max() < _FADED * levels.max():
        return True
    return bool(gaps_s.max() < _UNEVEN_GAPS * gaps_s.min()) or _pulses(frames)


def _pulses(frames: Frames) -> bool:
    """Whether the level repeats, which still shows when some of the pulses gave no note."""
    swing = np.sqrt(frames.power.sum(axis=1))
    swing -= swing.mean()
    lags = range(min(len(swing) // 2, _LONGEST_PULSE_FRAMES))
    products = np.array([np.mean(swing[lag:] * swing[: len(swing) - lag]) for lag in lags])
    has_swung = np.minimum.accumulate(products) < 0
    return bool((products[has_swung] > _REPEATED * products[0]).any())


def kind_cues(
    frames: Frames, events: Events, evidence: Evidence, chances: Array, kept: Array
) -> Cues:
    """The texture, whether the notes move, and how much of the sound they explain."""
    found = evidence.found
    copies, owners, roots = found.copies()[kept], found.events[kept], found.roots[kept]
    times_s, levels = evidence.times_s[kept], found.levels[kept] / found.levels[kept].max()
    later, struck = times_s > FIRST_STROKE_S, np.unique(owners)
    steps = np.round((roots - roots[0]) / BINS_PER_KEY)
    moved = later & ~np.isin(steps, [*steps[~later], *_PARTIAL_STEPS])
    weights = chances[kept] * evidence.fresh[kept] * np.minimum(1.5 * levels, 1)
    news = (events.least**2).sum(axis=1) + _TINY
    sounding = np.zeros_like(events.most)
    for owner, copy in zip(owners, copies, strict=True):
        ringing = sounding[owner : owner + _RINGING_EVENTS]
        np.maximum(ringing, copy / (copy.max() + _TINY), out=ringing)
    foreign = events.least * (maximum_filter1d(sounding, 5, axis=1) < 0.1)
    uncovered = np.maximum(events.most - found.models, 0)[struck]
    hits_s = find_hits_s(frames, events.times_s, times_s, copies)
    gaps_s = np.diff(events.times_s[struck])
    return texture_cues(frames, events) | {
        "later_notes": np.log1p(later.sum()),
        "later_weight": np.log1p(2 * weights[later].sum()),
        "moved_weight": np.log1p(4 * weights[moved].sum()),
        "new_keys": np.log1p(len(set(steps[moved]))),
        "late_level": levels[len(levels) // 2 :].max(),
        "uneven_gaps": np.log(gaps_s).std() if len(gaps_s) else 0.0,
        "stroke_rate": np.log1p(len(struck) / frames.duration_s),
        "notes_a_stroke": len(kept) / len(struck),
        "explained": found.gains[kept].sum() / news.sum(),
        "explained_where_struck": found.gains[kept].sum() / news[struck].sum(),
        "uncovered": (uncovered**2).sum() / (events.most[struck] ** 2).sum(),
        "foreign": np.sqrt((foreign**2).sum() / news.sum()),
        "hit_rate": np.sqrt(len(hits_s) / frames.duration_s),
        "sureness": chances[kept].mean(),
        "template_stray": np.sqrt(stray_share(found.template)),
        "template_lines": np.log(found.template.sum()),
        "in_tune": np.abs(np.exp(2j * np.pi * NOTES[roots]).sum()) / (len(kept) + 1),
        "register": np.median(NOTES[roots]),
        "spread": np.log1p(NOTES[roots].std()),
    }
