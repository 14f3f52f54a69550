import numpy as np
import pytest
from soundalike.app.report import save_comparison
from soundalike.engine.audio.sound import Sound
from soundalike.engine.errors import WriteError

TONE = Sound(np.sin(np.arange(4000, dtype=np.float32) * 0.2), 8000)


def test_a_title_that_looks_like_mathematics_stays_text(tmp_path):
    silence = Sound(np.zeros(100, np.float32), 44_100)
    save_comparison(TONE, silence, tmp_path / "report.svg", title=r"$\oops{$ bass")
    drawing = (tmp_path / "report.svg").read_text(encoding="utf-8")
    assert r"$\oops{$ bass" in drawing and "The match is silent" in drawing


def test_a_picture_that_can_not_be_written_says_so(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(WriteError, match="can't be written"):
        save_comparison(TONE, TONE, tmp_path / "file" / "report.png", title="Tone")
