"""From decoded blocks to a clean mono mix, and the side of a stereo pair."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Array
from ..errors import SoundError

# Above floats that were saved on a 32-bit integer scale; anything larger is not a sample.
_MAX_SAMPLE = 1e10
# The mix is chosen from this many values, about 45 s of stereo, so that memory stays flat.
_PROBE_VALUES = 1 << 22
_SILENT_POWER = 1e-6  # Of the loudest channel's.
_OPPOSITE = -0.8  # The correlation at which an average loses 10 dB.

Mix = tuple[Array, Array | None]


def mended(blocks: Iterable[Array], warnings: list[str]) -> Iterator[Array]:
    """Blocks with each NaN or infinity replaced by a line between its neighbours."""
    bad_count = count = 0
    for block in blocks:
        good = np.abs(block) < _MAX_SAMPLE
        count += block.size
        if not good.all():
            bad_count += block.size - int(np.count_nonzero(good))
            block = block.copy()
            for channel, kept in zip(block.T, good.T, strict=True):
                at = np.flatnonzero(kept)
                gaps = np.flatnonzero(~kept)
                channel[gaps] = np.interp(gaps, at, channel[at]) if len(at) else 0
        yield block
    if 2 * bad_count > count:
        raise SoundError("is damaged: most of its samples are not numbers (NaN or infinite)")
    if bad_count:
        warnings.append(f"samples that are not numbers were filled in ({bad_count:,} of them)")


def mixed(blocks: Iterable[Array], warnings: list[str]) -> Iterator[Mix]:
    """The average of the channels, less silent ones, with any in opposite phase turned over.

    Beside it is half the difference of a sounding pair, also as turned over, or None.
    """
    blocks = iter(blocks)
    heard: list[Array] = []
    for block in blocks:
        if not heard and (block.shape[1] == 1 or not block.any()):
            yield block[:, 0], None
            continue
        heard.append(block)
        if sum(each.size for each in heard) >= _PROBE_VALUES:
            break
    if heard:
        weights, is_pair = _weights(heard)
        if weights.min() < 0:
            warnings.append("its channels are in opposite phase; one is inverted to mix them")
        for block in itertools.chain(heard, blocks):
            side = weights[0] * block[:, 0] - weights[1] * block[:, 1] if is_pair else None
            yield np.einsum("fc,c->f", block, weights), side


def _weights(blocks: list[Array]) -> tuple[Array, bool]:
    """Each channel's share of the mix, and whether there are just two, which both sound."""
    centred = (block - block.mean(axis=0, dtype=np.float64) for block in blocks)
    covariance = np.sum([block.T @ block for block in centred], axis=0)
    power = covariance.diagonal()
    loudest = power.argmax()
    sounding = power >= _SILENT_POWER * power[loudest]
    opposite = sounding & (covariance[loudest] < _OPPOSITE * np.sqrt(power * power[loudest]))
    signs = np.where(opposite, -1, 1)
    # The first sounding channel keeps its polarity, whichever is the loudest.
    signs[sounding] *= signs[sounding][0]
    is_pair = len(sounding) == 2 and bool(sounding.all())
    return (signs / np.count_nonzero(sounding)).astype(np.float32), is_pair
