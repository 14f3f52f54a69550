"""Options that several commands take, checked before any work starts."""

import argparse
from collections.abc import Callable
from pathlib import Path


def add_out_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="where results go; made if missing"
    )


def number(low: float, high: float, kind: type[float] = float) -> Callable[[str], float]:
    """An option's type: a `kind` of number from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            value = kind(text)
            if low <= value <= high:
                return value
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low:.10g} to {high:.10g}")

    return parse
