"""A measurement from its first patch to its last."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.calibration.protocols import Meter, read_xyz
from backlit.devices.meter import MisreadError, TypedMeter
from backlit.devices.monitor_screen import Operator, Scene
from backlit.devices.spotread import Spotread
from backlit.jobs.measure.log import ReadingsLog
from backlit.jobs.measure.meters import is_distant, room_light
from backlit.jobs.measure.plan import BLACK, MeterPatch, plan
from backlit.jobs.measure.settings import MeasureSettings
from backlit.jobs.measure.steady import steady_reading

Progress = Callable[[int, int], None]
_DOUBTFUL = 0.02
"""A mean that is less sure than this share can move a step's contrast by half its tolerance."""
_MOVING_WAITS = 10
"""Where nobody is asked, the meter gets this many settling times to reach the next place."""


class MeasureSession:
    """Shows each pending patch, through any `table` of shape (256, 3), and reads it."""

    def __init__(
        self,
        meter: Meter,
        operator: Operator,
        settings: MeasureSettings,
        output: Path | None,
        about: Mapping[str, str],
        table: Codes | None = None,
    ) -> None:
        assert operator.window
        self._meter, self._operator, self._settings = meter, operator, settings
        self._table, self._output, size = table, output, operator.window.size
        self.patches = plan(settings, size, settings.points or (52 if table is None else 18))
        included = "included" * is_distant(meter, settings)
        about = {**about, "screen": "{}x{}".format(*size), "room light": included}
        codes = None if table is None else table.tolist()
        same = settings.screen, settings.surround, included, about.get("display"), codes
        self.log = ReadingsLog(output, self.patches, about, same, restart=settings.restart)
        self.resumed, self.taken = len(self.log.rows), 0
        self.notes = self.log.notes
        self._doubtful: list[str] = []
        self._place: tuple[int, int] | None = None

    def run(self, progress: Progress | None = None) -> None:
        """Whatever stops it, the readings so far are in the file."""
        log_notes(self.notes)
        logged = len(self.notes)
        try:
            self._read_pending(progress or (lambda done, total: None))
        except BacklitError as error:
            raise BacklitError(f"{error}{self._kept('; ')}") from None
        except KeyboardInterrupt:
            log_notes([Note(self._kept(""))] if self._kept("") else [])
            raise
        if self._doubtful:
            listed = ", ".join(self._doubtful[:5]) + ", …" * (len(self._doubtful) > 5)
            fact = f"The readings stayed noisy or kept drifting for {listed}."
            self.notes.append(Note(fact, "warning", option="settle_s"))
        log_notes(self.notes[logged:])

    def _kept(self, lead: str) -> str:
        if not (self._output and self.log.rows):
            return ""
        counts = f"{len(self.log.rows)} of {len(self.patches)} readings"
        return f"{lead}{self._output} holds {counts}, and the same command resumes"

    def _read_pending(self, progress: Progress) -> None:
        pending, unread = deque(self.log.pending), set[MeterPatch]()
        if isinstance(self._meter, Spotread) and pending[0].kind != "ambient":
            self._meter.start()
        while pending:
            progress(len(self.log.rows), len(self.patches))
            patch = pending.popleft()
            try:
                xyz = self._read(patch)
            except MisreadError:
                if patch.colour != BLACK or patch.kind == "ambient":
                    raise
                # Only once the meter has read a brighter patch is the fault known to be black's.
                if not self.log.rows and pending and patch not in unread:
                    unread.add(patch)
                    pending.append(patch)
                    continue
                fact = "The meter could not read black, which was recorded as 0 cd/m²."
                self.notes.append(Note(fact, "warning"))
                xyz = np.array([np.nan, 0, np.nan])
            self.log.add(patch, xyz)
        progress(len(self.patches), len(self.patches))

    def _read(self, patch: MeterPatch) -> Floats:
        meter, operator, settings = self._meter, self._operator, self._settings
        if isinstance(meter, TypedMeter):
            meter.label = f"{len(self.log.rows) + 1} of {len(self.patches)}, {patch.label}"
        if patch.kind == "ambient":
            operator.show(self._scene(patch))
            nits, note = room_light(meter, operator, settings)
            self.notes.append(note)
            return np.array([np.nan, nits, np.nan])
        if patch.meter != self._place:
            self._have_meter_placed(patch)
        operator.show(self._scene(patch))
        if isinstance(meter, TypedMeter):
            self.taken += 1
            return read_xyz(meter)
        xyz, taken, doubt = steady_reading(meter, operator.wait, settings.settle_s)
        self.taken += taken
        self._doubtful += [patch.label] * (doubt > _DOUBTFUL)
        return xyz

    def _have_meter_placed(self, patch: MeterPatch) -> None:
        operator, first, self._place = self._operator, self._place is None, patch.meter
        if isinstance(self._meter, TypedMeter) or (operator.yes and patch.kind != "uniformity"):
            return
        assert operator.window
        side = min(operator.window.size) // 6
        box = patch.meter[0] - side // 2, patch.meter[1] - side // 2, side, side
        operator.show(Scene((128, 128, 128), box))
        if not operator.yes:
            operator.confirm(f"{'Put' if first else 'Move'} the meter flat on the grey square.")
            return
        note = Note("Nobody was asked to move the meter between the places.", "warning")
        self.notes += [note] * (note not in self.notes)
        operator.wait(_MOVING_WAITS * self._settings.settle_s)

    def _scene(self, patch: MeterPatch) -> Scene:
        colour = patch.colour
        if self._table is not None:
            red, green, blue = self._table[colour, (0, 1, 2)].tolist()
            colour = red, green, blue
        if patch.kind == "uniformity":
            return Scene(colour, patch.box, colour, outlined=True)
        grey = 0 if patch.kind in ("window", "ambient") else self._settings.surround
        return Scene(colour, patch.box, (grey, grey, grey))
