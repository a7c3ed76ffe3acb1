"""The stage that turns a frame's LCD codes into what the source drivers write."""

import logging
from dataclasses import replace
from functools import cached_property

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.control.subframes.best import choose_scheme
from backlit.control.subframes.lookup import look_up
from backlit.control.subframes.ranges import ranges_for
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.tables import TableSet, table_set
from backlit.control.subframes.under_light import PathFinder
from backlit.drive import Drive
from backlit.panel.crystal.response import refreshes_in
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.model import Panel

_LONGEST_OVERDRIVE = 16
_REPEATS = (
    "Frames that last several refreshes are sent the same codes in each, so {}. "
    "For full overdrive, give one frame for each refresh."
)


class SubframeStage:
    """Fills `Drive.subframes`. It remembers the temperature range, polarity and last frame."""

    def __init__(
        self, panel: Panel, settings: Subframes, *, usual_light: Floats | None = None
    ) -> None:
        """`usual_light`, as for `table_set`, is what the split and the order of its sub-frames
        are chosen for, where drives have a waveform."""
        self.panel, self.settings, self._usual_light = panel, settings, usual_light
        light = None if usual_light is None else tuple(usual_light.tolist())
        self.scheme = choose_scheme(panel, settings, light)
        self.ranges = ranges_for(panel.crystal, settings)
        for warning in self.scheme.warnings():
            logging.getLogger("backlit").warning(warning)
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames, and return to the settings' temperature."""
        self.temperature_c = self.panel.crystal.temperature(self.settings.temperature_c)
        self._centre = self.ranges.choose(self.temperature_c)
        self._refresh = 0
        self._before: Codes | None = None
        self._notes = dict.fromkeys(self._first_notes())

    @property
    def notes(self) -> tuple[str, ...]:
        """Each guess, warning and narrowing since the last reset, once."""
        return tuple(self._notes)

    def tables(self) -> TableSet:
        """The set that is now in use."""
        tables = table_set(self.panel, self.scheme, self._centre, self._usual_light)
        self._notes.update(dict.fromkeys(tables.notes()))
        return tables

    def sense(self, temperature_c: float) -> float:
        """Take a reading of the sensor; the result is the temperature of the tables now in use."""
        self.temperature_c = self.panel.crystal.temperature(temperature_c)
        self._centre = self.ranges.choose(temperature_c, self._centre)
        return self._centre

    def apply(self, drive: Drive, *, temperature_c: float | None = None) -> Drive:
        """`drive` with sub-frames that keep each pixel's light, under its waveform if it has one.

        `temperature_c` is a new reading of the sensor, and holds until the next.
        """
        if temperature_c is not None:
            self.sense(temperature_c)
        if not self.settings.on:
            return drive
        if drive.lcd.shape != (self.panel.height, self.panel.width, 3):
            raise BacklitError(f"LCD codes of shape {drive.lcd.shape} do not fit the panel")
        refreshes = refreshes_in(self.panel, drive.duration_ms)
        tables = self.tables()
        places, table = drive.lcd, tables.by_code
        if drive.waveform is not None and len(self.scheme.shares) > 1:
            places, table = self._find_places(drive, drive.waveform, tables), tables.path
        boosts = self._boosts(tables, refreshes, on_path=places is not drive.lcd)
        codes = look_up(places, table, self._before, boosts, self.panel.lcd.max_code)
        subframes = self.scheme.drive(codes, self._refresh)
        self._refresh += refreshes
        self._before = places if self.settings.overdrive else None
        return replace(drive, subframes=subframes)

    @cached_property
    def _find_places(self) -> PathFinder:
        return PathFinder(self.panel)

    def _boosts(self, tables: TableSet, refreshes: int, *, on_path: bool) -> Floats | None:
        if self._before is None or self.panel.crystal.instant or refreshes > _LONGEST_OVERDRIVE:
            return None
        if refreshes > 1:
            divided = len(self.scheme.shares) > 1
            effect = "sub-frames are not overdriven" if divided else "overdrive aims at the last"
            self._notes[_REPEATS.format(effect)] = None
        return tables.boosts(refreshes, on_path=on_path)

    def _first_notes(self) -> list[str]:
        settings, notes = self.settings, list(self.scheme.warnings())
        if settings.split == "best":
            notes += viewing_notes(self.panel)
            where = f"{settings.best_angle_deg:g}° at {self.temperature_c:g} °C"
            notes.append(Note(f"The best split for {where} is {self.scheme.split}."))
        if settings.overdrive and self.panel.crystal.instant:
            notes.append("The panel's crystal is instant, so overdrive changes nothing.")
        return notes
