"""The mapping file: versioned JSON that lies beside its patch. See docs/remapping.md."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..files import read_bytes, write_bytes
from ..synths import synth_named
from .errors import RemapError
from .hits import ONSET_FEATURES, THRESHOLDS_DB, TOP_HZ, WINDOWS, Detection
from .mapping import SYNTH, Mapping
from .scale import CONTROLLERS, Scale

SUFFIX = ".remap"
FORMAT, VERSION = "soundalike mapping", 1
_MAX_BYTES = 4_000_000
_LARGEST = 1e6
_LOWEST_TOP_HZ = 1000


def mapping_path(patch_path: Path) -> Path:
    return patch_path.with_suffix(SUFFIX)


def save_mapping(mapping: Mapping, path: Path) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "hearing": asdict(mapping.detection),
        "scale": {name: values.tolist() for name, values in vars(mapping.scale).items()},
        "depths": dict(zip(mapping.knobs, mapping.depths.tolist(), strict=True)),
        "layers": [{"weights": w.tolist(), "biases": b.tolist()} for w, b in mapping.layers],
    }
    lines = ",\n".join(f'  "{field}": {json.dumps(value)}' for field, value in document.items())
    write_bytes(path, f"{{\n{lines}\n}}\n".encode())


def load_mapping(path: Path) -> Mapping:
    """A `RemapError` names the file and the cause."""
    data = read_bytes(path, _MAX_BYTES, RemapError)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise RemapError(f"{path}: is cut off, or is not a Soundalike mapping") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise RemapError(f"{path}: is not a Soundalike mapping")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise RemapError(f"{path}: was saved by a newer release of Soundalike: update to use it")
    try:
        _require(version == VERSION, "it has no version that a release has written")
        return _mapping(document)
    except RemapError as error:
        raise RemapError(f"{path}: is damaged: {error}") from error


def _mapping(document: dict[str, Any]) -> Mapping:
    depths, table = document.get("depths"), synth_named(SYNTH).table
    if not isinstance(depths, dict):
        raise RemapError('"depths" names no knobs')
    for knob in depths:
        _require(knob in table, f"the {SYNTH} synth has no knob {knob[:40]!r}")
    return Mapping(
        _detection(document.get("hearing")),
        _scale(document.get("scale")),
        tuple(depths),
        np.array([_numbers(depths, knob) for knob in depths]),
        _layers(document.get("layers"), len(depths)),
    )


def _detection(group: object) -> Detection:
    threshold_db, window, top_hz = (
        float(_numbers(group, field)) for field in ("threshold_db", "window", "top_hz")
    )
    _require(THRESHOLDS_DB[0] <= threshold_db <= THRESHOLDS_DB[1], '"threshold_db" is out of range')
    _require(window in WINDOWS, f'"window" is not one of {WINDOWS}')
    _require(_LOWEST_TOP_HZ <= top_hz <= TOP_HZ, '"top_hz" is out of range')
    return Detection(threshold_db, int(window), top_hz)


def _scale(group: object) -> Scale:
    lows, highs = (_numbers(group, field, len(ONSET_FEATURES)) for field in ("lows", "highs"))
    offsets, slopes, reaches = (
        _numbers(group, field, len(CONTROLLERS)) for field in ("offsets", "slopes", "reaches")
    )
    _require(bool((highs > lows).all() and (reaches > 0).all()), '"scale" has an empty range')
    return Scale(lows, highs, offsets, slopes, reaches)


def _layers(groups: object, knobs: int) -> tuple[tuple[Array, Array], ...]:
    if not isinstance(groups, list) or not groups:
        raise RemapError('"layers" is missing')
    layers, inputs = [], len(ONSET_FEATURES)
    for group in groups:
        biases = _numbers(group, "biases", None)
        layers.append((_numbers(group, "weights", len(biases), inputs), biases))
        inputs = len(biases)
    _require(inputs == knobs, "the last layer doesn't have one output for each knob")
    return tuple(layers)


def _numbers(group: object, field: str, *shape: int | None) -> Array:
    """The field as an array of that shape, in which None stands for any length."""
    if not isinstance(group, dict) or field not in group:
        raise RemapError(f'"{field}" is missing')
    try:
        values = np.array(group[field], dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise RemapError(f'"{field}" holds something other than numbers') from error
    fits = values.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, values.shape, strict=True)
    )
    _require(fits, f'"{field}" has the wrong number of values')
    _require(bool((np.abs(values) <= _LARGEST).all()), f'"{field}" has a value out of range')
    return values


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise RemapError(fault)
