"""Float32 functions that the compiler can vectorise, which the C library's can't."""

import numpy as np

from .kernel import kernel

F = np.float32
_SQRT_HALF_BITS = np.int32(0x3F3504F3)


@kernel
def fast_decay(nepers: F) -> F:
    """exp(-nepers) within about 1e-6 of itself; exactly 0 from 20 nepers on."""
    octaves = min(nepers, F(20)) * F(-1.442695041)
    whole = np.rint(octaves)
    x = (octaves - whole) * F(0.693147181)
    tail = F(1 / 6) + x * (F(1 / 24) + x * (F(1 / 120) + x * F(1 / 720)))
    scale = np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)
    return (F(1) + x * (F(1) + x * (F(0.5) + x * tail))) * scale if nepers < F(20) else F(0)


@kernel
def fast_sine(turns: F) -> F:
    """sin(2π turns) within about 1e-6, for turns from -0.75 to 0.75."""
    x = max(min(turns, F(0.5) - turns), F(-0.5) - turns) * F(6.283185307)
    y = x * x
    tail = F(0.0083328998) + y * (F(-0.00019800898) + y * F(2.5904885e-6))
    return x * (F(0.99999998) + y * (F(-0.16666648) + y * tail))


@kernel
def rough_sine(turns: F) -> F:
    """sin(2π turns) within about 1e-5, for any turns."""
    x = turns - np.rint(turns)
    y = x * x
    return (
        x
        * (F(0.25) - y)
        * (F(25.132286) + y * (F(-64.79915) + y * (F(66.31929) + y * F(-32.87944))))
    )


@kernel
def fast_tanh(x: F) -> F:
    """Lambert's continued fraction, within 1e-4, and far closer near 0."""
    x = min(max(x, F(-4.97)), F(4.97))
    y = x * x
    above = x * (F(135135) + y * (F(17325) + y * (F(378) + y)))
    return above / (F(135135) + y * (F(62370) + y * (F(3150) + y * F(28))))


@kernel
def fast_log(value: float | F) -> float:
    """The natural logarithm of a positive, normal float32, within about 1e-6."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> np.int32(23))
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    ratio = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    square = ratio * ratio
    series = np.float32(2) + square * (np.float32(2 / 3) + square * np.float32(0.4))
    return ratio * series + np.float32(exponent) * np.float32(0.6931472)  # type: ignore[return-value]
