"""Where the PyInstaller build starts."""

import multiprocessing
import os
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # The matching and audio processes start here too.

    from platformdirs import user_cache_path
    from soundalike.app.commands.main import main

    # Kernels kept beside their source would break the signature of a Mac app.
    os.environ.setdefault("NUMBA_CACHE_DIR", str(user_cache_path("Soundalike", False) / "kernels"))

    sys.exit(main())
