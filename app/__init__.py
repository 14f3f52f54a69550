"""What a person touches: the command line, the window, devices and the worker."""

import os

# The work is spread over threads already, and NumPy's own would spin beside them. It reads this
# once, as it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
