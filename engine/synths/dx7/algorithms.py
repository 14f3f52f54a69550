"""The 32 algorithms as tables, with operator 6 first, so that each modulates only later ones."""

import numpy as np

from .table import OPERATORS

# As on the front panel: "21" has operator 2 modulate 1. The feedback comes last, after the slash.
_PANEL = (
    "21 43 54 65/66", "21 43 54 65/22", "21 32 54 65/66", "21 32 54 65/46",
    "21 43 65/66", "21 43 65/56", "21 43 53 65/66", "21 43 53 65/44",
    "21 43 53 65/22", "21 32 54 64/33", "21 32 54 64/66", "21 43 53 63/22",
    "21 43 53 63/66", "21 43 54 64/66", "21 43 54 64/22", "21 31 51 43 65/66",
    "21 31 51 43 65/22", "21 31 41 54 65/33", "21 32 64 65/66", "31 32 54 64/33",
    "31 32 64 65/33", "21 63 64 65/66", "32 64 65/66", "63 64 65/66",
    "64 65/66", "32 54 64/66", "32 54 64/33", "21 43 54/55",
    "43 65/66", "43 54/55", "65/66", "/66",
)  # fmt: skip
_NUMBERS = range(OPERATORS, 0, -1)
# Whether [a, i, j] has j modulate i, and whether each operator is heard, shape (32, 6).
ROUTES = np.array(
    [[[f"{j}{i}" in each[:-3].split() for j in _NUMBERS] for i in _NUMBERS] for each in _PANEL]
)
CARRIERS = np.array(~ROUTES.any(axis=1))
# The first and last operator of the feedback loop. They differ in algorithms 4 and 6.
LOOPS = np.array([[OPERATORS - int(each[-1]), OPERATORS - int(each[-2])] for each in _PANEL])
# Dexed feeds back a quarter as much in algorithms 4, 6 and 32.
LOOP_SHARES = np.array([0.25 if number in (4, 6, 32) else 1.0 for number in range(1, 33)])
