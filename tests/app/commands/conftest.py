import pytest
from soundalike.app.commands.main import main
from soundalike.engine.kernel import COMPILING


@pytest.fixture
def soundalike(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder. Gives its status, and its output and errors as lines."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, out.splitlines(), [line for line in err.splitlines() if line != COMPILING]

    return run
