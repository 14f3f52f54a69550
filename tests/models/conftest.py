import pytest
from soundalike.engine import save_sound

from ..support import kinds


@pytest.fixture(scope="session")
def notes(tmp_path_factory):
    """A user's folder: six short notes, some in a subfolder, and a file that is no sound."""
    folder = tmp_path_factory.mktemp("notes")
    for index, note in enumerate((50, 55, 60, 62, 67, 72)):
        inner = folder / "more" if index % 2 else folder
        save_sound(kinds.saw(note, 0.3), inner / f"note {index}.wav")
    (folder / "broken.wav").write_bytes(b"RIFF but not really")
    return folder
