from types import SimpleNamespace

import pytest
from soundalike.engine import compiling
from soundalike.engine.audio.onsets import audible_span_s
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS


@pytest.mark.parametrize("name", SYNTHS)
def test_every_sound_that_is_matched_to_compile_can_be_heard(monkeypatch, name):
    spans_s = []

    def match(sound, **_):
        spans_s.append(audible_span_s(sound))
        return SimpleNamespace(patch=default_patch(SYNTHS[name].table))

    monkeypatch.setattr(compiling, "match", match)
    compiling.compile_kernels(name)
    assert min(end - start for start, end in spans_s) > 0.05
