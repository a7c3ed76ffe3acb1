"""How a refresh is divided in time, in space and in polarity, with nothing left to choose."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.control.subframes.settings import Polarity, Subframes, shares_of
from backlit.drive import SubframeDrive
from backlit.panel.crystal.voltage import threshold_volts
from backlit.panel.model import Panel


@dataclass(frozen=True)
class Scheme:
    """Settings, checked against a panel and with their defaults filled in."""

    split: str
    shares: tuple[float, ...]
    limits: tuple[float, float]
    """Black and white, as shares of the code range."""
    polarity: Polarity | None
    storage_volts: tuple[float, ...]
    storage_follows: bool

    def signs(self, frame: int) -> tuple[int, ...]:
        """Each sub-frame's polarity at the top left pixel, in the refresh of this number."""
        count = len(self.shares)
        if self.polarity is None:
            return ()
        start = frame * count if self.polarity == "subframe" else frame
        step = 0 if self.polarity == "frame" else 1
        return tuple(-1 if (start + step * place) % 2 else 1 for place in range(count))

    def drive(self, codes: Codes, frame: int) -> SubframeDrive:
        """The signals that carry these codes in the refresh of this number."""
        return SubframeDrive(
            self.shares, codes, self.signs(frame), self.storage_volts, self.storage_follows
        )

    def warnings(self) -> tuple[Note, ...]:
        """Each choice that leaves DC on the crystal."""
        found = []
        if self.polarity == "subframe" and len(self.shares) % 2 == 0:
            fact = (
                f"Polarity is unbalanced: inverting each of {len(self.shares)} sub-frames leaves "
                "DC on the crystal, which burns pictures in."
            )
            remedy = 'use "frame" or "mid-frame"'
            found.append(Note(fact, "warning", option="polarity", remedy=remedy))
        if not self.storage_follows:
            fact = (
                "The storage lines are unbalanced: a phase that ignores polarity leaves DC on "
                "each part of a split pixel."
            )
            found.append(Note(fact, "warning", option="storage_phase", remedy='use "follow"'))
        return tuple(found)


def scheme_for(panel: Panel, settings: Subframes, split: str) -> Scheme:
    """The scheme with a given ratio, which stands in for `settings.split`."""
    shares = shares_of(split)
    if not can_scan(panel, shares):
        raise BacklitError(
            f"split {split}: its shortest sub-frame lasts {min(shares) * panel.frame_ms:.3g} ms, "
            f"shorter than the panel can scan ({panel.crystal.min_subframe_ms:g} ms, "
            "crystal.min_subframe_ms)"
        )
    follows = settings.storage_phase == "follow"
    return Scheme(
        split=split,
        shares=shares,
        limits=(settings.black_percent / 100, settings.white_percent / 100),
        polarity=settings.polarity or (None if follows else "frame"),
        storage_volts=_storage(panel, settings),
        storage_follows=follows,
    )


def can_scan(panel: Panel, shares: tuple[float, ...]) -> bool:
    """Whether the gate drivers can fit the shortest of these sub-frames."""
    return len(shares) == 1 or min(shares) * panel.frame_ms >= panel.crystal.min_subframe_ms - 1e-9


def _storage(panel: Panel, settings: Subframes) -> tuple[float, ...]:
    if settings.split_pixels == 1:
        return ()
    threshold = threshold_volts(panel.crystal)
    swing = settings.storage_volts or threshold * min((settings.split_pixels - 1) / 4, 1)
    if swing > threshold:
        raise BacklitError(
            f"storage_volts: {swing:g} V is above the crystal's threshold of {threshold:g} V, "
            "so the parts could never all be at rest"
        )
    return tuple(np.linspace(swing, -swing, settings.split_pixels).tolist())
