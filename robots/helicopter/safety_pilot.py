"""The autopilot of a real rig, whose wiring is not believed until it has answered.

The voltage ramps up until the beam lifts. Just above the table the body is rocked in open loop,
to test its sign. Only then does the pitch loop close, and the climb begin.
"""

import math
from collections.abc import Generator, Iterator
from math import cos, radians, sin
from typing import TypeVar

from robots.helicopter import model
from robots.helicopter.autopilot import Autopilot
from robots.helicopter.encoder_watch import EncoderWatch, TravelSignWatch
from robots.helicopter.parameters import RigParameters

Finding = TypeVar("Finding")
Volts = tuple[float, float]
Phase = Generator[Volts, None, Finding]
"""Yields the motors' voltages, tick by tick, and returns what it found."""

# Voltages are in shares of the hover voltage.
RAMP_A_SECOND = 0.5
RAMP_MARGIN, LOWEST_RAMP_END = 0.4, 0.75
"""The ramp ends so far above lift-off. A beam that rises unseen then stays well below level."""
SINKING = 0.6  # Of the lift-off voltage.
LIFTED = 2.5 * model.RAD_A_COUNT[0]
HOP, CLIMB_RATE = radians(4), radians(12)
ROCK_S, ROCK_ACCELERATION = 1.0, 1.0  # It tilts the body by 3 degrees.
LEAST_RESPONSE = 0.1
"""Of the expected one. Half the thrust and a lag of 0.15 s, both unknown, still leave 0.27."""
MOST_UNKNOWN_LAG_S = 0.28  # With more, the pitch loop swings to its stop on the emulator.
MOST_TILT = radians(10)
TIPS_OVER = "the body tips over by itself: one rotor is much weaker than the other"
NEARLY_DOWN = model.REST + radians(1)
FADE_S, BLIND_FADE_S, SETTLING_S, LONGEST_SETTLING_S = 0.6, 4.0, 3.0, 8.0


class SafetyPilot(Autopilot):
    """It goes down by itself once it has a `fault`."""

    def __init__(
        self, rig: RigParameters, angles: tuple[float, float, float], tick_s: float
    ) -> None:
        super().__init__(rig, angles, tick_s)
        self.encoders = angles
        """As measured, where `angles` may hold an estimate."""
        self.fault: str | None = None
        self.is_ready = False
        """Whether the take-off is over."""
        self._watch: EncoderWatch | None = None
        self._sign_watch, self._travel_sign = TravelSignWatch(tick_s), 1
        self._rocked = 0.0  # The pitch's largest excursion in the test.
        self._flight = self._fly()

    def update(self, elevation: float, travel: float, pitch: float) -> Volts:
        self.encoders = elevation, travel, pitch
        if self._watch is not None:
            suspect = self._watch.suspect
            elevation, travel, pitch = self._watch.update(self.encoders, self._rotors.volts)
            if self._watch.suspect != suspect:  # The step to or from an estimate is no motion.
                self.angles = elevation, self._travel_sign * travel, pitch
            if self._watch.dead and not self.fault:
                self.fault = f"the {self._watch.dead} encoder has stopped counting. Check its cable"
                self.land()
            if self._watch.dead == "elevation":
                elevation = max(elevation, NEARLY_DOWN)
            if not self.fault and self._sign_watch.is_backwards(travel, pitch):
                self.fault = "the travel encoder counts backwards. Check its plug"
                self._reverse_travel()
                self.land()
        return super().update(elevation, self._travel_sign * travel, pitch)

    def _reverse_travel(self) -> None:
        """So that the landing brakes, and does not spin the beam ever faster."""
        (elevation, travel, pitch), (de, dt, dp) = self.angles, self._rates
        self.angles, self._rates = (elevation, -travel, pitch), (de, -dt, dp)
        self._travel_sign, self._integrals = -1, (self._integrals[0], 0.0)

    def _feedback(self) -> Volts:
        if (volts := next(self._flight, None)) is None:
            self.flying = False
        return volts or (0.0, 0.0)

    def _fly(self) -> Iterator[Volts]:
        home = self._target
        rise = yield from self._ramp()
        if rise < -LIFTED:
            self.fault = "the elevation encoder counts backwards. Check its plug"
        else:
            response = yield from self._rock(sees_elevation=rise > LIFTED)
            self.fault = self.fault or self._diagnosis(rise, response)
        if self.fault:
            for share in self._ticks(FADE_S):
                yield (self._sinking_v() * (1 - share),) * 2
            return
        self._watch = EncoderWatch(self._rig, self.angles, self._tick_s)
        yield from self._climb(home)
        while self._watch.dead != "elevation" or self.angles[0] > NEARLY_DOWN:
            yield super()._feedback()
        # The estimate has landed, but the beam may not have.
        for share in self._ticks(BLIND_FADE_S):
            front, back = super()._feedback()
            common = self._rig.holding_v(model.REST) * (1 - share)
            yield common + (front - back) / 2, common - (front - back) / 2

    def _ramp(self) -> Phase[float]:
        """Return how far the beam rose."""
        start, volts = self.angles[0], 0.0
        while volts < self._ramp_end_v() and abs(self.angles[0] - start) <= LIFTED:
            volts += RAMP_A_SECOND * self._rig.hover_v * self._tick_s
            yield volts, volts
        for _ in self._ticks(self._rig.rotor_lag_s):  # The thrust is that far behind the ramp.
            if abs(self.angles[0] - start) <= LIFTED:
                yield volts, volts
        return self.angles[0] - start

    def _rock(self, *, sees_elevation: bool) -> Phase[complex]:
        """Return the pitch's response to one period of a cosine, as a share of the expected one.

        Its acceleration is weighed by cos(wt) - cos(2wt), which cancels any imbalance. That and
        its slope are zero at both ends, so integrating by parts twice needs only the angle. The
        imaginary part, weighed by sin(wt) - sin(2wt) / 2, comes a quarter of a period late.
        """
        rig, speed = self._rig, math.tau / ROCK_S
        twist_v = (
            ROCK_ACCELERATION * model.PITCH_INERTIA / (2 * model.ROTOR_ARM * rig.thrust_n_per_v)
        )
        self._reference = self._expected = self.angles[:2]
        self._aim(self.angles[0] + HOP, self.angles[1])
        start, weighed, late = self.angles[2], 0.0, 0.0
        for share in self._ticks(ROCK_S):
            tilt, phase = self.angles[2] - start, math.tau * share
            self._rocked = max(self._rocked, abs(tilt))
            if abs(tilt) > MOST_TILT:
                # A beam that rises unseen tips it too, as the rotors are gyroscopes.
                self.fault = TIPS_OVER if sees_elevation else self._no_lift()
                self.flying = False  # Any more thrust would tip it further.
                break
            weighed += speed**2 * (4 * cos(2 * phase) - cos(phase)) * tilt * self._tick_s
            late += speed**2 * (2 * sin(2 * phase) - sin(phase)) * tilt * self._tick_s
            common = sum(super()._feedback()) / 2 if sees_elevation else self._sinking_v()
            common = min(max(common, 0.0), self._ramp_end_v())
            yield common + twist_v * cos(phase), common - twist_v * cos(phase)
        expected = ROCK_ACCELERATION * ROCK_S / 2 / (1 + (speed * rig.rotor_lag_s) ** 2)
        return complex(weighed, late) / expected

    def _diagnosis(self, rise: float, response: complex) -> str | None:
        rocks, volts = abs(response) > LEAST_RESPONSE, f"{self._ramp_end_v():.1f} V"
        if rise <= LIFTED and rocks:
            return self._no_lift()
        if rise <= LIFTED:
            return (
                f"nothing moves at {volts}. Check that the amplifier is on, its gain, and the "
                "cables of both motors and the encoders. A heavier rig needs a higher hover_v"
            )
        if not rocks and self._rocked > 1.5 * model.RAD_A_COUNT[2]:
            return (
                f"the body hardly answers the motors, at {abs(response):.0%} of what the twin "
                "expects, though its encoder counts. Check that the pitch axis turns freely"
            )
        if not rocks:
            return "the pitch encoder does not answer to the motors. Check its cable"
        if response.real < 0:
            return (
                "the body pitches the wrong way: the motors are swapped (exchange the two numbers "
                "of motor_channels), or the pitch encoder counts backwards"
            )
        lag_s = response.imag / max(response.real, 1e-3) * ROCK_S / math.tau
        if lag_s > self._rig.rotor_lag_s + MOST_UNKNOWN_LAG_S:
            return (
                f"the rotors are too slow for this autopilot: thrust lags by about {lag_s:.2f} s, "
                f"and rotor_lag_s is {self._rig.rotor_lag_s:g}. Set it to that, up to 0.5"
            )
        return None

    def _no_lift(self) -> str:
        return (
            f"the rotors run, but the elevation encoder shows no lift at {self._ramp_end_v():.1f} "
            "V. Check its cable. If the beam did stay down, check both motors, or raise hover_v"
        )

    def _climb(self, home: tuple[float, float]) -> Phase[None]:
        """Straight up first, since travelling takes a pitch that would touch the table."""
        usual_rate, self._climb_rate = self._climb_rate, CLIMB_RATE
        self._aim(home[0], self._target[1])
        for _ in self._ticks(abs(home[0] - self._reference[0]) / CLIMB_RATE):
            yield super()._feedback()
        self._climb_rate = usual_rate
        self._aim(*home)
        for share in self._ticks(LONGEST_SETTLING_S):
            is_there = abs(self.angles[1] - home[1]) < radians(1.5)
            if is_there and share * LONGEST_SETTLING_S >= SETTLING_S:
                break
            yield super()._feedback()
        self.is_ready = True

    def _aim(self, elevation: float, travel: float) -> None:
        if not self._landing:
            self._target = elevation, travel

    def _ticks(self, seconds: float) -> Iterator[float]:
        """Yield the share of the time that has passed, at the middle of each tick."""
        count = round(seconds / self._tick_s)
        return ((tick + 0.5) / count for tick in range(count))

    def _ramp_end_v(self) -> float:
        rig = self._rig
        end_v = max(
            rig.holding_v(model.REST) + RAMP_MARGIN * rig.hover_v, LOWEST_RAMP_END * rig.hover_v
        )
        return min(end_v, 0.8 * rig.max_v)  # The rest is for rocking.

    def _sinking_v(self) -> float:
        return SINKING * self._rig.holding_v(model.REST)
