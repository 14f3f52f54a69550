"""What the match pipeline asks of a synth's matcher, and of an estimator."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Protocol

from ..arrays import Array
from ..audio.analysis import Analysis
from ..patch.patch import Patch
from .result import Candidate

Effort = Literal["instant", "normal", "deep"]


class Estimator(Protocol):
    """Something learned, that guesses knobs from a sound."""

    def guess(self, synth: str, analysis: Analysis) -> list[dict[str, float]]:
        """First guesses as values by knob name; none for a synth that it doesn't know."""


@dataclass(frozen=True, eq=False)
class Task:
    """One sound to match. `locked` is a mask over the synth's table.

    Locked knobs keep their values in `start_from`, or else their defaults. `voices` are
    those of the user's DX7 cartridges.
    """

    analysis: Analysis
    effort: Effort
    seed: int
    locked: Array
    start_from: Patch | None = None
    estimator: Estimator | None = None
    note_is_given: bool = False
    voices: Array | None = None


class Matcher(Protocol):
    def search(self, task: Task) -> Iterator[tuple[float, list[Candidate]]]:
        """Yield the share of the work done and the candidates so far, best first.

        A candidate's loss is the `MatchLoss` of its patch, so that synths can be compared.
        """
