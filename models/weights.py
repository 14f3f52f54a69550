"""Weight files: safetensors, with the recipe that made them as JSON in the header."""

import json
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
from torch import Tensor

from ..engine.errors import ModelError
from ..engine.files import opened, write_bytes

FORMAT, VERSION = "soundalike-weights", 1
SUFFIX = ".safetensors"
SHIPPED = Path(__file__).parent.parent / "resources" / "weights"


def save_weights(path: Path, tensors: dict[str, Tensor], facts: dict[str, Any]) -> None:
    plain = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    header = json.dumps({"format": FORMAT, "version": VERSION, **facts})
    write_bytes(path, safetensors.torch.save(plain, {"soundalike": header}))


def load_weights(path: Path) -> tuple[dict[str, Tensor], dict[str, Any]]:
    """The tensors, and the facts that were saved with them."""
    try:
        with opened(path, ModelError), safetensors.safe_open(path, "pt") as file:
            facts = json.loads((file.metadata() or {}).get("soundalike", "{}"))
            if not isinstance(facts, dict) or facts.get("format") != FORMAT:
                raise ModelError(f"{path}: is not a Soundalike model")
            if facts.get("version") != VERSION:
                raise ModelError(f"{path}: is from a newer Soundalike; update to use it")
            # Copied, so that no mapping keeps the file from being replaced.
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
    except (safetensors.SafetensorError, ValueError) as error:
        raise ModelError(f"{path}: is damaged, or is not a Soundalike model") from error
    if not all(tensor.isfinite().all() for tensor in tensors.values()):
        raise ModelError(f"{path}: is damaged: it holds values that are not numbers")
    return tensors, facts
