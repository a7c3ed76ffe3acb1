"""Which outputs a run makes, and how large they will be."""

from typing import Annotated, Literal

from backlit.base.options import NO_FLAG, Flag
from backlit.base.schema import Frozen
from backlit.jobs.common.disk import codes_video_bytes
from backlit.panel.model import Panel

_BYTES_A_PIXEL = {"seen": 0.03, "pq": 0.03, "exr": 9.0}
"""For each frame of photographic video."""
_METRICS_BYTES_A_FRAME, _REPORT_BYTES = 800, 10e6


class OutputSelection(Frozen):
    """The outputs of `run`, `demo` and `score`."""

    report: Annotated[bool, NO_FLAG] = True
    metrics: Annotated[bool, NO_FLAG] = True
    leds: Annotated[bool, NO_FLAG] = True
    lcd: Annotated[bool, NO_FLAG] = True
    seen: Annotated[bool, NO_FLAG] = True
    seen_hdr: Annotated[bool, Flag(common=True)] = False
    """Also write the simulated light in absolute units, as seen_hdr.png or seen_hdr.mp4 in PQ."""
    hdr_format: Literal["pq", "exr"] | None = None
    """The form of that file, which this asks for too: PQ, or linear EXR, a file for each frame."""
    reference_hdr: bool = False
    """Write the target too, in the same form, as the reference for a quality metric."""
    any_size: bool = False
    """Start even if the outputs are expected to overfill the disk."""

    @property
    def absolute(self) -> tuple[str, ...]:
        """The stems of the files in absolute units."""
        if self.reference_hdr:
            return "seen_hdr", "reference_hdr"
        return ("seen_hdr",) if self.seen_hdr or self.hdr_format else ()

    @property
    def judged(self) -> bool:
        """Whether any of them needs the simulator."""
        return self.report or self.metrics or self.seen or bool(self.absolute)

    def sizes(self, panel: Panel, frames: int, subframes: int) -> dict[str, float]:
        """The bytes that each is expected to take, for a video."""
        pixels, (rows, columns) = frames * panel.width * panel.height, panel.backlight.shape
        sizes = {
            "report.html": self.report * _REPORT_BYTES,
            "metrics.json": self.metrics * frames * _METRICS_BYTES_A_FRAME,
            "leds.npy": self.leds * frames * rows * columns * (6 if panel.backlight.rgb else 2),
            "LCD codes": self.lcd * (1 + subframes) * codes_video_bytes(pixels, panel.lcd.bits),
            "seen.mp4": self.seen * pixels * _BYTES_A_PIXEL["seen"],
            "HDR light": len(self.absolute) * pixels * _BYTES_A_PIXEL[self.hdr_format or "pq"],
        }
        return {name: size for name, size in sizes.items() if size}


NOTHING = OutputSelection(report=False, metrics=False, leds=False, lcd=False, seen=False)
