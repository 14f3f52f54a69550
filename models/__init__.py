"""What is learned: networks, training data, training and evaluation.

The public interface is `__all__`. It is imported on first use, since it needs torch.
"""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .loading import load_estimator

__all__ = ["load_estimator"]

# What Apple's GPUs lack then runs on the CPU. PyTorch reads this once, as it is imported.
os.environ.setdefault("PYTORCH_ENABLE_MPS_FALLBACK", "1")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import loading

    return getattr(loading, name)
