import struct

import numpy as np
import pytest
from soundalike.engine.patch.patch import default_patch, nearest_patch
from soundalike.engine.synths import SYNTHS


@pytest.fixture(scope="session")
def short_patch():
    """Makes a short note on the default patch, with the given knobs set."""

    def make(knobs=(), synth="subtractive"):
        short = {"note.hold": 0.4, "note.length": 0.7}
        return default_patch(SYNTHS[synth].table).changed({**short, **dict(knobs)})

    return make


@pytest.fixture(scope="session")
def random_patch():
    """Makes a patch with its knobs anywhere in range, a third of them at an end."""

    def make(seed, synth="subtractive"):
        table = SYNTHS[synth].table
        positions = np.random.default_rng(seed).uniform(-0.25, 1.25, len(table)).clip(0, 1)
        values = [knob.value_at(p) for knob, p in zip(table.parameters, positions, strict=True)]
        return nearest_patch(table, values)

    return make


@pytest.fixture(scope="session")
def wav_chunks():
    """Reads a WAV file's chunks by name."""

    def read(path):
        data, place, chunks = path.read_bytes(), 12, {}
        assert struct.unpack_from("<4sI4s", data) == (b"RIFF", len(data) - 8, b"WAVE")
        while place < len(data):
            name, size = struct.unpack_from("<4sI", data, place)
            chunks[name] = data[place + 8 : place + 8 + size]
            place += 8 + size + size % 2
        return chunks

    return read
