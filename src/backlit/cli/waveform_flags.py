"""The flags that choose a backlight waveform."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from backlit.control.waveform.settings import Waveform


@Parameter(name="*", group=Group("Backlight waveform", sort_key=41))
@dataclass(frozen=True, kw_only=True)
class WaveformFlags:
    """Use as `waveform: WaveformFlags | None = None` among a command's keyword parameters."""

    shape: str | None = None
    """hold, pulse, decay, plateau-decay, rise-plateau-decay, ramp-up, ramp-down, or a CSV file."""
    duty: float | None = None
    """The share of the refresh, 0 to 1, of a pulse (default 0.25), plateau (1/3) or ramp (1)."""
    tau_ms: float | None = None
    """The time constant of a decay. Default: 0.3 of the refresh, or less after a plateau."""
    r_kohm: float | None = None
    """In place of --tau-ms: the resistor of an RC circuit."""
    c_uf: float | None = None
    """Its capacitor."""
    adaptive: bool | None = None
    """Follow the picture: a hold when it is still, the whole shape when it is fast and fine."""
    change_ms: float | None = None
    """The time that a change from a hold to the whole shape takes. Default: 500."""
    mesopic: Literal["off", "frame", "instant"] | None = None
    """Correct the colours for dim-light vision, at the frame's mean or instant by instant."""
    firing: Literal["scan", "flash", "sync"] | None = None
    """Each row once its crystal has settled (the default); all at the best time; or at vsync."""
    dac_steps: int | None = None
    """Samples in a refresh. Default: 512, or more for a short shape."""

    def changes(self) -> dict[str, Any]:
        """The keys of `Waveform` that were given. A shape that names a file is read."""
        from backlit.control.waveform.shapes import SHAPES
        from backlit.formats.panel.waveform import read
        from backlit.panel.measured import Measured

        given = {key: value for key, value in asdict(self).items() if value is not None}
        # A flag also replaces the other way of giving the same thing in a settings file.
        if self.tau_ms or self.r_kohm or self.c_uf:
            given = dict.fromkeys(("r_kohm", "c_uf") if self.tau_ms else ("tau_ms",)) | given
        if self.shape in SHAPES:
            given["samples"] = None
        elif self.shape:
            path = Path(self.shape)
            if path.suffix or path.is_file():
                given |= {"shape": None, "samples": Measured(read(path), self.shape)}
        return given

    def settings(self) -> "Waveform":
        """The checked settings that these flags stand for."""
        from backlit.control.waveform.settings import Waveform

        return Waveform.parse(self.changes())
