"""A fit frees and allocates arrays of the same few megabytes at every step."""

from functools import cache

import numpy as np

# Just under the largest block that glibc will adapt to.
_BLOCK_BYTES = 31 * 2**20


@cache
def reuse_freed_memory() -> None:
    """Keep glibc from returning those arrays to the system, only to fault them in again.

    Its thresholds rise to suit the largest block that has been freed (see `mallopt(3)`). The block
    is never touched, so other allocators lose nothing by it.
    """
    np.empty(_BLOCK_BYTES, dtype=np.uint8)
