import io
import sys

import pytest
from soundalike.app.commands.console import prepare_streams

NAME = "ベース Ёж é 🥁.soundalike"


@pytest.mark.parametrize(
    ("asked", "printed"),
    [("", NAME.encode()), ("cp1252", NAME.encode("cp1252", "backslashreplace"))],
)
def test_a_path_survives_a_pipe_that_windows_gave_a_code_page(monkeypatch, asked, printed):
    pipe = io.BytesIO()
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe, "cp1252"))
    monkeypatch.setattr(sys, "stderr", None)  # As in a program without a console.
    monkeypatch.setattr(sys, "getfilesystemencoding", lambda: "utf-8")
    prepare_streams()
    print(NAME, end="", flush=True)
    assert pipe.getvalue() == printed
