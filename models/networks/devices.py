"""Choosing where networks run."""

import torch

DEVICES = ("auto", "cpu", "cuda", "mps")


def choose_device(asked: str) -> tuple[torch.device, tuple[str, ...]]:
    """The device, and a notice if it is the CPU in place of a GPU that was asked for."""
    if asked in ("auto", "cuda") and torch.cuda.is_available():
        return torch.device("cuda"), ()
    if asked in ("auto", "mps") and torch.backends.mps.is_available():
        return torch.device("mps"), ()
    missing = () if asked in ("auto", "cpu") else (f"No {asked} device was found; using the CPU.",)
    return torch.device("cpu"), missing
