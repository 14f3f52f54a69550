"""Where the user's settings, patches, models, unsaved work and log are kept."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


@dataclass(frozen=True)
class Folders:
    config: Path
    data: Path
    logs: Path

    @property
    def log(self) -> Path:
        return self.logs / "soundalike.log"

    @property
    def library(self) -> Path:
        return self.data / "Library"

    @property
    def models(self) -> Path:
        return self.data / "Models"

    @property
    def recovery(self) -> Path:
        return self.data / "Recovery"

    @property
    def compiled(self) -> Path:
        return self.data / "compiled"

    @property
    def dragged(self) -> Path:
        """Sounds dragged out. They are kept, because a DAW may go on reading them from here."""
        return self.data / "Dragged"


def user_folders() -> Folders:
    if chosen := os.environ.get("SOUNDALIKE_HOME"):
        home = Path(chosen).expanduser().absolute()
        return Folders(home, home, home)
    places = platformdirs.PlatformDirs("Soundalike", appauthor=False)
    return Folders(places.user_config_path, places.user_data_path, places.user_log_path)
