"""The backlight's control loop: an integrator with a dead band, which copes with coarse steps."""

import math

_GAIN = 0.6
"""The share of the error that one move takes out; the loop is stable up to 3 times the light."""
DEAD_BAND = 0.002
"""No error under this share of white is corrected: four times a good sensor's noise."""
_SHORT = 0.005
"""A coarse backlight goes up a whole step only when white is short by this share."""
_HYSTERESIS = 1.25
"""It goes down when this many steps are to spare, so that it cannot fall short by doing so."""
_NO_RESPONSE = 0.25
"""A move that gave less than this share of its light has not reached the next step."""
_GROWTH = 1.5
"""Such a move is repeated this much larger, which is slow enough not to cross two steps."""
_FEWEST_STEPS = 8
"""A jump larger than one of this many steps came from the lamp, and not from the drive."""
_SURE_JUMP = 0.01
"""Where a backlight says that its steps are fine, a jump under this share may be noise."""
_MOST_OFF = 2.0
"""A stated step gives from a half to twice its even share of the light; more is a coarser step."""


class BacklightServo:
    """Brings full white to `aim_nits`, or to the first step above it.

    `ends` is full white at drives 0 and 1, when measured. A backlight that does not give its
    number of `steps` shows their size when one move takes the light right across the dead band.
    """

    def __init__(self, aim_nits: float, ends: tuple[float, float], steps: int | None) -> None:
        self._aim, self._dimmest, self._span = aim_nits, ends[0], ends[1] - ends[0]
        self._step_nits = self._span / steps if steps else 0.0
        self._least_jump = min(_MOST_OFF**2 * self._step_nits, _SURE_JUMP * aim_nits)
        self._error = self._move = 0.0
        self._boost, self._is_learnt = 1.0, False
        drive = (aim_nits - self._dimmest) / self._span
        if steps and self.is_coarse:
            drive = math.ceil(drive * steps) / steps
        else:
            steps, self._step_nits = None, 0.0
        self._steps = steps
        self.drive = min(max(drive, 0.0), 1.0)

    @property
    def is_coarse(self) -> bool:
        """Whether a step is wider than the dead band, so that the table has to trim the white."""
        return self._step_nits > 2 * DEAD_BAND * self._aim

    @property
    def spare_nits(self) -> float:
        """How far above the aim full white may rest."""
        return DEAD_BAND * self._aim + _HYSTERESIS * self._step_nits * self.is_coarse

    def correct(self, nits: float) -> float:
        """Set `drive` for this full white, and return the one to expect, as far as it is known."""
        error = nits - self._aim
        self._learn(error)
        short = (_SHORT if self.is_coarse else DEAD_BAND) * self._aim
        size = 0.0 if -short <= error <= self.spare_nits else self._move_for(abs(error))
        drive = min(max(self.drive - math.copysign(size, error), 0.0), 1.0)
        if self._steps:
            drive = round(drive * self._steps) / self._steps
        self._error, self._move, self.drive = error, drive - self.drive, drive
        return nits + self._move * (self._steps or 0) * self._step_nits

    def _move_for(self, error: float) -> float:
        if self._steps:
            return max(round(_GAIN * error / self._step_nits), 1) / self._steps
        if self.is_coarse:
            # Where the steps lie is not known, so half of one cannot cross two.
            return max(self._step_nits / 2, _GAIN * (error - self._step_nits)) / self._span
        return self._boost * _GAIN * error / self._span

    def _learn(self, error: float) -> None:
        """Compare the light's change with the move that should have caused it."""
        change, expected = error - self._error, self._move * self._span
        response = change / expected if expected else None
        stalled = response is not None and response < _NO_RESPONSE
        self._boost = self._boost * _GROWTH if stalled else 1.0
        crossed = error * self._error < 0 and abs(error) > DEAD_BAND * self._aim
        crossed &= abs(change) > self._least_jump
        if response and crossed and not stalled and (not self._steps or response > _MOST_OFF):
            self._steps, self._step_nits = None, min(abs(change), self._span / _FEWEST_STEPS)
        elif self._steps and (response or not self._is_learnt) and not stalled:
            # Until one has been taken, a step is as much dimmer than it was as the whole lamp is.
            lamp = (error + self._aim) / max(self._dimmest + self._span * self.drive, 1e-9)
            share = min(max(response or lamp, 1 / _MOST_OFF), _MOST_OFF)
            self._step_nits, self._is_learnt = share * self._span / self._steps, bool(response)
