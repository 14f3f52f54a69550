"""Cues from the notes around a copy: their pulse, their keys, and what they leave behind."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...arrays import Array
from ..cue_networks import Cues
from .cues import Evidence

_LEAST_GAP_S, _USUAL_GAP_S = 0.075, 0.4
_ECHO_FRAMES, _ATTACK_FRAMES = 150, 7
_PERIOD_FRAMES = (8, 200)
_TIMING_SLACK = (0.4, 0.8, 1, 0.8, 0.4)
_HARMONIC_STEPS = (12, 19, 24, 28)
_TINY = 1e-9


def context_cues(evidence: Evidence, chances: Array) -> Cues:
    """Most are the greatest of the `chances` among the copies that stand in some relation."""
    lags_s, steps, same_key = evidence.lags_s, np.abs(evidence.steps), evidence.same_key
    chances, gains = chances.astype(np.float32), evidence.found.gains
    trust, apart_s, before, after = evidence.trust(chances), np.abs(lags_s), lags_s > 0, lags_s < 0
    lag_frames = np.subtract.outer(evidence.frames, evidence.frames)
    stronger, sharper = gains > gains[:, None], evidence.attacks > evidence.attacks[:, None]
    crowding = (1.8 - 2 * apart_s / _short_gap_s(evidence, chances, trust)).clip(0, 1)
    outranked = np.minimum((evidence.together & stronger) @ chances, 1)
    at_once = (apart_s < 0.1) & ~np.eye(len(gains), dtype=bool)
    pulse = _periods(evidence, chances)[np.abs(lag_frames)] @ chances
    far = apart_s > 0.6

    def likeliest(relation: Array) -> Array:
        return (relation * chances).max(axis=1)

    return {
        "chance": chances,
        "pulse": np.minimum(pulse / (evidence.typical(pulse, trust) + _TINY), 1.5),
        "key_used": likeliest(same_key & far),
        "key_mostly_wrong": same_key @ (1 - chances) / same_key.sum(axis=1),
        "in_scale": likeliest((np.abs((steps + 6) % 12 - 6) < 0.5) & far),
        "rival": likeliest(at_once),
        "crowded_before": likeliest(crowding * (before & ~same_key)),
        "crowded_after": likeliest(crowding * (after & ~same_key)),
        "same_before": likeliest(crowding * (before & same_key)),
        "same_after": likeliest(crowding * (after & same_key)),
        "repeat": likeliest(np.exp(-apart_s / 0.7) * (before & same_key)),
        "echo": _echo(evidence, chances, trust, lag_frames),
        "harmonic": likeliest(np.isin(steps.round(), _HARMONIC_STEPS) & at_once & stronger),
        "neighbour": likeliest((steps < 1.6) & ~same_key & at_once & stronger),
        "twin": likeliest(same_key & (apart_s < 0.13) & sharper),
        "outranked": outranked,
        "polyphony": outranked @ chances / (chances.sum() + _TINY),
        "melody": 1 - trust @ (same_key @ trust),
    }


def _short_gap_s(evidence: Evidence, chances: Array, trust: Array) -> float:
    sure = (chances > 0.5) & (evidence.fresh > 0.5 * (evidence.fresh @ trust))
    gaps_s = np.diff(np.sort(evidence.times_s[sure]))
    gaps_s = gaps_s[gaps_s > _LEAST_GAP_S]
    return float(np.percentile(gaps_s, 30)) if len(gaps_s) else _USUAL_GAP_S


def _periods(evidence: Evidence, chances: Array) -> Array:
    """How usual each lag between notes is, from 0 to 1, by frame."""
    shortest, longest = _PERIOD_FRAMES
    starts = np.zeros(evidence.frames.max() + len(_TIMING_SLACK))
    np.maximum.at(starts, evidence.frames, chances)
    loose = np.pad(np.convolve(starts, _TIMING_SLACK, "same"), (0, longest))
    periods = np.pad(np.correlate(loose, starts), (0, len(starts)))
    periods[:shortest] = 0
    return ((periods / (periods.max() + _TINY)) ** 2).astype(np.float32)


def _echo(evidence: Evidence, chances: Array, trust: Array, lag_frames: Array) -> Array:
    """The attack that an earlier note of the key would give here by itself, over this one's."""
    own = evidence.window(evidence.attack_tracks, np.arange(_ECHO_FRAMES))
    own = maximum_filter1d(own / own[:, :_ATTACK_FRAMES].max(axis=1, keepdims=True), 3, axis=1)
    by_age = (trust @ np.sqrt(np.minimum(own, 1))) ** 2
    by_age[: _ATTACK_FRAMES + 1] = by_age[-1] = 0
    expected = evidence.same_key * by_age[lag_frames.clip(0, _ECHO_FRAMES - 1)]
    return np.sqrt((expected * (chances * evidence.attacks)).max(axis=1) / evidence.attacks).clip(
        0, 2
    )
