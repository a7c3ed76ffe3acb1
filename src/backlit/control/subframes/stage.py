"""The stage that turns a frame's LCD codes into what the source drivers write."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.control.subframes.best import choose_scheme
from backlit.control.subframes.easing import ease
from backlit.control.subframes.ranges import ranges_for
from backlit.control.subframes.segments import places_under
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.tables import TableSet, table_set
from backlit.control.subframes.under_light import PathFinder
from backlit.drive import Drive
from backlit.panel.crystal.levels import GREEN
from backlit.panel.crystal.response import refreshes_in
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.model import Panel

_LONGEST_OVERDRIVE = 16
"""A frame of more refreshes than this is a still, which has time to settle."""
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
        self.is_divided = len(self.scheme.shares) > 1
        log_notes(self.scheme.warnings())  # DC harms a real panel, so it is said at once.
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames, and return to the settings' temperature."""
        self.temperature_c = self.panel.crystal.temperature(self.settings.temperature_c)
        self._centre = self.ranges.choose(self.temperature_c)
        self._refresh = 0
        self._before: Codes | None = None
        self._notes = dict.fromkeys(self._first_notes())

    @property
    def notes(self) -> tuple[Note, ...]:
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

    def apply(
        self, drive: Drive, *, temperature_c: float | None = None, easing: Floats | None = None
    ) -> Drive:
        """`drive` with sub-frames that keep each pixel's light, under its waveform if it has one.

        `temperature_c` is a new reading of the sensor, and holds until the next. `easing` is
        the `rise` of `ease`.
        """
        if temperature_c is not None:
            self.sense(temperature_c)
        if not self.settings.on:
            return drive
        if drive.lcd.shape != (self.panel.height, self.panel.width, 3):
            raise BacklitError(f"LCD codes of shape {drive.lcd.shape} do not fit the panel")
        refreshes = refreshes_in(self.panel, drive.duration_ms)
        tables = self.tables()
        places = drive.lcd
        if drive.waveform is not None and self.is_divided:
            places = self._find_places(drive, drive.waveform, tables)
        before = self._before if self._overdrives(refreshes) else None
        codes = tables.codes(places, before, refreshes, on_path=places is not drive.lcd)
        if easing is not None and places is drive.lcd:
            ease(codes, places, easing, tables.easing)
        subframes = self.scheme.drive(codes, self._refresh)
        self._refresh += refreshes
        self._before = places if self.settings.overdrive else None
        return replace(drive, subframes=subframes)

    def preview(self, held: Indices, easing: Floats, light: Floats | None) -> Codes:
        """The codes (sub-frames, refreshes, pixels) of green pixels; nothing is remembered.

        `held` and `easing` are (refreshes, pixels). `light` adds an axis of steps from each
        pixel's writing, and is None for steady light.
        """
        if not self.settings.on:
            return held[None]
        tables, on_path = self.tables(), light is not None and self.is_divided
        if light is not None and on_path:
            target = tables.cycle().transmittances[held].ravel()
            found = places_under(tables.segments(), light.reshape(len(target), -1), target)
            held = found.reshape(held.shape)
        places = np.repeat(held[..., None].astype(np.uint16), 3, axis=2)
        before = np.concatenate([places[:1], places[:-1]]) if self.settings.overdrive else None
        codes = tables.codes(places, before, 1, on_path=on_path)
        if not on_path and easing.any():
            ease(codes, places, easing[None], tables.easing)
        return codes[..., GREEN]

    @cached_property
    def _find_places(self) -> PathFinder:
        return PathFinder(self.panel)

    def _overdrives(self, refreshes: int) -> bool:
        if self._before is None or self.panel.crystal.instant or refreshes > _LONGEST_OVERDRIVE:
            return False
        if refreshes > 1:
            effect = "overdrive aims at the last"
            fact = _REPEATS.format("sub-frames are not overdriven" if self.is_divided else effect)
            self._notes[Note(fact, "warning", option="overdrive", remedy="")] = None
        return refreshes == 1 or not self.is_divided

    def _first_notes(self) -> list[Note]:
        settings, notes = self.settings, list(self.scheme.warnings())
        if settings.split == "best":
            notes += viewing_notes(self.panel)
            where = f"{settings.best_angle_deg:g}° at {self.temperature_c:g} °C"
            notes.append(Note(f"The best split for {where} is {self.scheme.split}."))
        if settings.overdrive and self.panel.crystal.instant:
            fact = "The panel's crystal is instant, so overdrive changes nothing."
            notes.append(Note(fact, "warning", option="overdrive", remedy=""))
        return notes
