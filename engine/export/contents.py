"""What every format gives: files in memory, not yet on disk."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Contents:
    """What a format makes of a patch.

    `main` is the file that is opened. `samples` are the names and bytes of the files that it
    refers to. `notes` say what the format can't carry, one line each.
    """

    main: bytes
    notes: tuple[str, ...] = ()
    samples: Iterable[tuple[str, bytes]] = field(default=(), repr=False)
