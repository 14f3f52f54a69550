"""Choosing where networks run."""

import torch

DEVICES = ("auto", "cpu", "cuda", "mps")


def choose_device(asked: str) -> tuple[torch.device, tuple[str, ...]]:
    """The device, and a notice if it is the CPU in place of a GPU that was asked for."""
    usable = {"cuda": torch.cuda.is_available, "mps": torch.backends.mps.is_available}
    for name, is_usable in usable.items():
        if asked in (name, "auto") and is_usable():
            return torch.device(name), ()
    missing = () if asked in ("auto", "cpu") else (f"No {asked} device was found; using the CPU.",)
    return torch.device("cpu"), missing
