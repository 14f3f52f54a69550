"""How close a match is to its target, as a figure and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .spectrogram import BANDS_HZ, ROWS_HZ, Spectrogram, to_db

_AUDIBLE_DB = 60.0
_ROW_ST = 12 * math.log2(ROWS_HZ[1] / ROWS_HZ[0])

# How many times a just noticeable difference something is, and the words for it.
Finding = tuple[float, str]


@dataclass(frozen=True)
class Comparison:
    """`gap_db` is the mean difference between the audible parts of two mel spectrograms.

    `closeness` is 100 when there is no gap, and 0 when silence would be as close. `gain` brings
    the match to the target's loudness.
    """

    closeness: float
    gap_db: float
    remark: str
    gain: float


def compare(target: Spectrogram, match: Spectrogram, *, top_hz: float = math.inf) -> Comparison:
    """Compare spectrograms of one span, up to `top_hz`, above which the target holds nothing."""
    kept = top_hz > BANDS_HZ
    wanted, got = target.bands[kept], match.bands[kept]
    floor = max(float(wanted.max()), 1e-14) * 10 ** (-_AUDIBLE_DB / 10)
    gap_db = _gap_db(wanted, got, floor)
    silence_db = max(_gap_db(wanted, np.zeros_like(wanted), floor), 1e-6)
    closeness = 100 * max(0.0, 1 - gap_db / silence_db)
    if got.max() <= floor:
        return Comparison(closeness, gap_db, "The match is silent", 1.0)

    hz = BANDS_HZ[kept]
    louder_db = _loudness_db(got, hz) - _loudness_db(wanted, hz)
    findings = [
        _either(
            louder_db / 1.5, "Louder", "Quieter", f" than the target by {abs(louder_db):.0f} dB"
        ),
        *_pitch(target, match),
        *_tone(wanted, got, hz),
        *_shape(target, match),
        *_noise(target, match, top_hz),
        *_movement(target, match),
    ]
    size, remark = max(findings)
    if size < 1:
        remark = "Nothing stands out" if gap_db < 3 else "Differs in fine detail, not overall shape"
    return Comparison(closeness, gap_db, remark, 10 ** (-louder_db / 20))


def _gap_db(wanted: Array, got: Array, floor: float) -> float:
    audible = (wanted > floor) | (got > floor)
    gaps = np.abs(to_db(np.maximum(wanted, floor) / np.maximum(got, floor)))
    return float(gaps[audible].mean()) if audible.any() else 0.0


def _either(size: float, above: str, below: str, rest: str = "") -> Finding:
    return abs(size), (above if size > 0 else below) + rest


def _loudness_db(bands: Array, hz: Array) -> float:
    """Power under roughly a loudness meter's weighting: less deep bass, 4 dB more treble."""
    weights = (hz**2 / (hz**2 + 38**2)) ** 2 * (1 + 1.5 * hz**2 / (hz**2 + 1700**2))
    return float(to_db(weights @ bands.sum(axis=1)))


def _pitch(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    """The shift along the frequency axis that best lines the two sets of partials up."""
    wanted, got = (10 ** ((db - db.max()) / 20) for db in (target.spectrum_db, match.spectrum_db))
    fits = np.correlate(got, wanted, "full") / (np.linalg.norm(got) * np.linalg.norm(wanted))
    shift_st = (int(fits.argmax()) - len(wanted) + 1) * _ROW_ST
    if fits.max() > 0.85 and fits[len(wanted) - 1] < 0.7 * fits.max():
        yield _either(math.copysign(20, shift_st), "Higher", "Lower", " in pitch than the target")


def _tone(wanted: Array, got: Array, hz: Array) -> Iterator[Finding]:
    # The ear hears about the 0.3 power of each band, so quiet treble counts for brightness.
    heard = [bands.sum(axis=1) ** 0.3 for bands in (wanted, got)]
    centres_oct = [float(np.log2(hz) @ weights / max(weights.sum(), 1e-12)) for weights in heard]
    yield _either(
        (centres_oct[1] - centres_oct[0]) / 0.15, "Brighter", "Darker", " than the target"
    )
    bass_db = [to_db(b[hz < 200].sum() / max(b.sum(), 1e-20) + 0.03) for b in (wanted, got)]
    yield _either(float(bass_db[1] - bass_db[0]) / 4, "More", "Less", " bass than the target")


def _shape(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    (rise_s, ring_s), (got_rise_s, got_ring_s) = _rise_and_ring_s(target), _rise_and_ring_s(match)
    # Times shorter than a few frames can't be told apart.
    blur_s = max(0.01, 2 * float(target.times_s[1] - target.times_s[0]))
    slower = math.log((got_rise_s + blur_s) / (rise_s + blur_s))
    yield _either(slower / 0.4, "Attack too slow", "Attack too fast")
    longer = math.log((got_ring_s + blur_s) / (ring_s + blur_s))
    yield _either(longer / 0.2, "Rings on too long", "Dies away too soon")


def _rise_and_ring_s(sound: Spectrogram) -> tuple[float, float]:
    """When the level first comes within 6 dB of its peak, and when it is last within 30."""
    below_db = sound.level_db.max() - sound.level_db
    times_s = sound.times_s - sound.start_s
    return float(times_s[below_db < 6][0]), float(times_s[below_db < 30][-1])


def _noise(target: Spectrogram, match: Spectrogram, top_hz: float) -> Iterator[Finding]:
    """Noise fills the valleys between partials, so compare how deep those are."""
    rows = (ROWS_HZ > 200) & (min(top_hz, 6000) > ROWS_HZ)
    depths_db = []
    for sound in (target, match):
        loud = sound.db[rows][:, sound.level_db > sound.level_db.max() - 12]
        groups = loud[: len(loud) // 24 * 24].reshape(-1, 24, loud.shape[1])
        groups = np.maximum(groups, sound.db.max() - 66)
        depths_db.append((groups.min(axis=1).mean(), groups.max(axis=1).mean()))
    valleys_db, peaks_db = (float(got - wanted) for wanted, got in zip(*depths_db, strict=True))
    tops_db = float(match.db.max() - target.db.max())
    # Valleys that rise with their peaks are a change of tone, not of noise.
    filled_db = min(valleys_db - tops_db, valleys_db - peaks_db, key=abs)
    yield _either(filled_db / 3, "Noisier", "Cleaner", " than the target")


def _movement(target: Spectrogram, match: Spectrogram) -> Iterator[Finding]:
    """Vibrato, tremolo and beating bend a partial's level, where a plain decay is straight."""
    lag = int(np.clip(round(0.06 / (target.times_s[1] - target.times_s[0])), 1, 40))
    loud = np.minimum(target.db - target.db.max(), match.db - match.db.max()) > -35
    cells = loud[:, : -2 * lag] & loud[:, 2 * lag :]
    if cells.sum() > 200:
        wanted_db, got_db = (
            np.median(np.abs(db[:, : -2 * lag] - 2 * db[:, lag:-lag] + db[:, 2 * lag :])[cells])
            for db in (target.db, match.db)
        )
        size = math.log((got_db + 0.5) / (wanted_db + 0.5)) / 0.7
        yield _either(size, "Wavers more", "Steadier", " than the target")
