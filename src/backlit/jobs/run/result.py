"""What a run gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot
from backlit.simulator.metrics import Metrics, Scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from backlit.jobs.run.techniques import Techniques


@dataclass(frozen=True, eq=False, repr=False)
class RunResult(Result):
    """What `run`, `demo` or `score_signals` found, and the files that it wrote.

    Attributes
    ----------
    frames : int
        How many there were.
    power_mean_led : float
        The mean LED level, which is known even when nothing is simulated.
    clip : Metrics or None
        The figures of the whole clip; None if no output needed the simulator.
    per_frame : Scores or None
        `per_frame[n]` is a frame's figures, and `per_frame.columns[name]` one figure's array.
    notes : tuple of Note
        Each guess about the input, and a word on whatever could not be done as asked.
    files : tuple of Path
        What was written.
    techniques : Techniques or None
        With sub-frames, a waveform or a viewing angle: `rows` on what each adds and costs.
    leds : ndarray or None
        LED codes, frames first, if there is no output folder to hold them.
    reference : Scores or None
        From `score_signals`, the figures of the method that the signals are judged beside.

    Examples
    --------
    >>> result = backlit.run("pattern:letterbox", panel="mini-led")
    >>> result.frames, result.leds.shape, result.files
    (1, (1, 18, 32), ())
    >>> result.plot().savefig("letterbox.png")
    """

    frames: int
    power_mean_led: float
    clip: Metrics | None
    per_frame: Scores | None
    notes: tuple[Note, ...]
    files: tuple[Path, ...]
    techniques: "Techniques | None" = None
    leds: Codes | None = None
    reference: Scores | None = None
    _pictured: tuple[Snapshot, Setup] | None = field(default=None, repr=False)

    def plot(self) -> "Figure":
        """The hardest frame, its LEDs and its error; and a clip's figures over time."""
        from backlit.jobs.run.plots import overview

        if self.per_frame is None or not (self._pictured or self.frames > 1):
            raise BacklitError("there is nothing to plot: run with a report, or with no output")
        return overview(self._pictured, self.per_frame, self.reference)
