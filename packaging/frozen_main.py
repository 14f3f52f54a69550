"""Where the PyInstaller build starts."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # The matching and audio processes start here too.

    from soundalike.app.commands.main import main

    sys.exit(main())
