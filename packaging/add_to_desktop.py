"""Put Soundalike in this user's application menu on Linux, and let it open patch files."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from environment import ROOT, program, set_up


def install(executable: str, share: Path) -> list[Path]:
    """Write the menu entry, the file type and the icon under `share`."""
    entry, file_type, icon = (
        (ROOT / name).read_text(encoding="utf-8")
        for name in (
            "packaging/soundalike.desktop",
            "packaging/soundalike-mime.xml",
            "resources/icon.svg",
        )
    )
    entry = entry.replace("Exec=soundalike", f"Exec={_quoted(executable)}")
    files = {
        share / "applications/soundalike.desktop": entry,
        share / "mime/packages/soundalike.xml": file_type,
        share / "icons/hicolor/scalable/apps/soundalike.svg": icon,
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    for tool, folder in (("mime", "mime"), ("desktop", "applications")):
        if updater := shutil.which(f"update-{tool}-database"):
            subprocess.run([updater, str(share / folder)], capture_output=True)
    return list(files)


def _quoted(argument: str) -> str:
    """A desktop entry escapes twice: once for the command line, once for the file's strings."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument).replace("\\", "\\\\").replace("%", "%%")
    return f'"{escaped}"'


if __name__ == "__main__":
    if sys.platform != "linux":
        sys.exit("Desktop entries are for Linux.")
    set_up()
    home = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    print("Written:", *install(program("soundalike"), Path(home)), sep="\n  ")
