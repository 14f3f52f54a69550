"""A logarithm that the compiler can vectorise, which the C library's can't."""

import numpy as np

from ..kernel import kernel

_SQRT_HALF_BITS = np.int32(0x3F3504F3)


@kernel
def fast_log(value: float) -> float:
    """The natural logarithm of a positive, normal float32, within about 1e-6."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> np.int32(23))
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    ratio = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    square = ratio * ratio
    series = np.float32(2) + square * (np.float32(2 / 3) + square * np.float32(0.4))
    return ratio * series + np.float32(exponent) * np.float32(0.6931472)  # type: ignore[return-value]
