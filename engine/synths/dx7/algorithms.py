"""The 32 algorithms as tables, with operator 6 first, so that each modulates only later ones."""

import dexed
import numpy as np

from .table import OPERATORS

_ALL = [dexed.algorithms[number] for number in range(32)]
_LAST = OPERATORS - 1
# Whether each operator is heard, shape (32, 6), and whether [a, i, j] has j modulate i.
CARRIERS = np.array([[_LAST - op in each.carriers for op in range(OPERATORS)] for each in _ALL])
ROUTES = np.array([each.mod_matrix[::-1, ::-1] for each in _ALL], dtype=np.bool_)
# The first and last operator of the feedback loop. They differ in algorithms 4 and 6.
LOOPS = np.array([[_LAST - each.feedback_edge[1], _LAST - each.feedback_edge[0]] for each in _ALL])
# Dexed feeds back a quarter as much in algorithms 4, 6 and 32.
LOOP_SHARES = np.array([0.25 if number in (4, 6, 32) else 1.0 for number in range(1, 33)])
