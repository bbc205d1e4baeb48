"""The Gymnasium env that all robots share: a task, a guard and a backend."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from robots import options as check
from robots.backend import SAMPLE_S, Array, Backend, Sample
from robots.divergence import ADVICE
from robots.errors import Refused
from robots.guard import Guard
from robots.guide import Guide
from robots.limits import Limits
from robots.logbook import TraceColumns
from robots.real.driver import Driver
from robots.real.remote import Remote
from robots.rebuildable import Rebuildable
from robots.scene import VIEWS, Image, Scene
from robots.task import Task
from robots.trace import Signal, Trace
from robots.viewer import Viewer

Observation = NDArray[np.float32]

CONTINUOUS_STEP_S = 0.1
HEARTBEAT_S, EMULATOR_HEARTBEAT_S = 2.0, 10.0
"""An emulator competes with its caller for the CPU, and can hurt nobody."""
ARRIVAL_S = 10.0
"""How long the robot may take to reach the last goal after the last command."""


class RobotEnv(Rebuildable, gymnasium.Env[Observation, Any], ABC):
    """A robot with a task. All built-in envs take these arguments but the first two.

    Parameters
    ----------
    task : Task
        Turns commands into set points, and knows the goal.
    limits : Limits
        What the guard lets through, and what it stops the robot for.
    backend : {"sim", "real"}, default "sim"
        The PyBullet body, or the machine's driver.
    step_s : float, optional
        The seconds that one `step` lets pass. By default the robot's own, or 0.1 if continuous.
    action_mode : {"discrete", "continuous"}, default "discrete"
        An index into `commands`, or the set point's speed along each axis, from -1 to 1.
    render_mode : {"human", "rgb_array"}, optional
        A window in real time, or pictures from `render`.
    address : str, optional
        Where the real robot is, or "emulator". There is no default.
    confirm : bool, default False
        Let a real robot move.
    heartbeat_s : float, optional
        A real robot stops after so long with no `step` or `wait`. By default 2 s, or 10 s for
        an emulator.
    faults : dict, optional
        Faults to plant in an emulator, and parameters of its machine.
    **unknown
        Refused, with a list of the valid options.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 20}  # noqa: RUF012
    discrete_step_s: ClassVar[float] = 1.0
    max_error: Mapping[str, float]
    """How far the machine may stray from its twin by default, by unit or by axis."""
    derived_axes: tuple[str, ...] = ()
    """The signals that are neither commanded nor measured, but follow from the others."""
    advice: ClassVar[dict[str, str]] = ADVICE
    """What to check when an axis leaves its twin, by its symptom."""
    columns: TraceColumns = TraceColumns(
        tuple(f"state_{index}" for index in range(64)),
        tuple(f"axis_{index}" for index in range(64)),
    )
    """What a stored trace calls each number."""

    def __init__(
        self,
        task: Task,
        limits: Limits,
        *,
        backend: str = "sim",
        step_s: float | None = None,
        action_mode: str = "discrete",
        render_mode: str | None = None,
        address: str | None = None,
        confirm: bool = False,
        heartbeat_s: float | None = None,
        faults: Mapping[str, Any] | None = None,
        **unknown: object,
    ) -> None:
        if unknown:
            check.choice("option", next(iter(unknown)), check.keywords(type(self)))
        if render_mode is not None:
            check.choice("render_mode", render_mode, self.metadata["render_modes"])
        self.task, task.rng = task, self.np_random
        self.commands = task.commands
        self.render_mode = render_mode
        self.action_mode = check.choice("action_mode", action_mode, ("discrete", "continuous"))
        if action_mode == "discrete":
            self.action_space = spaces.Discrete(len(task.commands))
            usual_step_s = self.discrete_step_s
        elif not task.controls:
            raise ValueError('this task has no continuous actions: use action_mode="discrete"')
        else:
            self.action_space = spaces.Box(-1, 1, (len(task.controls),), np.float32)
            usual_step_s = CONTINUOUS_STEP_S
        self.step_s = usual_step_s if step_s is None else check.number("step_s", step_s, 0.01, 60)
        observed = task.observed or limits.state
        self._low = np.array([entry.low for entry in observed], dtype=np.float32)
        self._high = np.array([entry.high for entry in observed], dtype=np.float32)
        self.observation_space = spaces.Box(self._low, self._high)

        self._samples: list[Sample] = []
        self._stages: list[int] = []
        self._command_times: list[float] = []
        self._parking_s: float | None = None
        self.commanded_s = 0.0
        """When the last set point was sent."""
        self.on_sample: Callable[[Sample], None] | None = None
        """Called with each sample until the robot is parked or stopped."""
        self.on_record: Callable[[Sample, float | None], None] | None = None
        """Called after that with every sample, and with `commanded_s` unless the robot parks."""
        self.on_refusal: Callable[[], None] | None = None
        """Called as the guard refuses a command, before the step's time passes."""
        self.remote: Remote | None = None
        """The link to a real robot's driver."""
        self._over = False
        self._viewer = Viewer(self.scene, window=render_mode == "human")
        if check.choice("backend", backend, ("sim", "real")) == "sim":
            if address is not None or faults:
                raise ValueError('an address and faults go with backend="real"')
            self.backend = self.simulation()
        else:
            driver = self.driver(address, faults)
            if confirm is not True and not driver.emulated:
                raise ValueError(f"the robot at {address} would move: pass confirm=True to let it")
            if heartbeat_s is None:
                heartbeat_s = EMULATOR_HEARTBEAT_S if driver.emulated else HEARTBEAT_S
            heartbeat_s = check.number("heartbeat_s", heartbeat_s, 0.2, 60)
            self.remote = Remote(driver, limits, heartbeat_s)
            self.backend = self.machine(self.remote)
        self._guard = Guard(self.backend, limits, self._record)

    @abstractmethod
    def simulation(self) -> Backend: ...

    def driver(self, address: str | None, faults: Mapping[str, Any] | None) -> Driver:
        raise ValueError("this robot has no driver")

    def machine(self, remote: Backend) -> Backend:
        """Add to the driver's states whatever the machine has no sensor for."""
        return remote

    @abstractmethod
    def scene(self, *, window: bool) -> Scene: ...

    def marks(self) -> dict[str, Array]:
        return {}

    @abstractmethod
    def paths(self, states: Array) -> dict[str, Array]: ...

    @abstractmethod
    def signals(self, states: Array, set_points: Array) -> dict[str, Signal]: ...

    def move_s(self, origin: Array, set_point: Array) -> float:
        """Return the time that a move must get, however short `step_s` is."""
        return 0.0

    def comparable(self, twin: Array, machine: Array) -> Array:
        """Return the twin's state, after copying whatever the machine may choose for itself."""
        return twin

    @property
    def fault(self) -> str | None:
        """Why the robot was stopped, if it was."""
        return self._guard.fault

    @property
    def description(self) -> str:
        """One line on what moves: a simulation, an emulator or a machine."""
        return self.backend.description

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Bring the robot to its home pose. This does not release an emergency stop.

        Parameters
        ----------
        seed : int, optional
            The seed of whatever is random in the episode.
        options : dict, optional
            Gymnasium's. The built-in robots use none.

        Returns
        -------
        observation : ndarray
            As the env describes it, in metres, radians and volts.
        info : dict
            With `best_action`, `is_success` and `refused`.
        """
        super().reset(seed=seed)
        if self._guard.fault is None:
            self._samples, self._stages, self._command_times = [], [], []
            self._parking_s = None
        self._over = False
        self._viewer.rewind()
        self.task.rng = self.np_random
        self._guard.start(self.task.begin(), self.np_random)
        return self._observe(), self._info(success=False, refused=None)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Send one command through the guard, and let `step_s` pass, or more if its move needs it.

        Parameters
        ----------
        action : int or ndarray
            As `action_mode` says.

        Returns
        -------
        observation : ndarray
            As the env describes it, in metres, radians and volts.
        reward : float
            The decrease of the way still to go, in steps.
        terminated : bool
            Whether the task is over. The robot then parks.
        truncated : bool
            Always False: an episode has no time limit of its own.
        info : dict
            With `best_action`, `is_success`, the step's `duration_s`, and why the guard `refused`
            the command, if it did.

        Raises
        ------
        RobotFault
            If the robot passed a limit, lost its link or was stopped.
        """
        self._require_episode()
        if self._over:
            raise gymnasium.error.ResetNeeded("the task is over: call reset")
        before, origin = self.task.remaining(self._state), self._guard.set_point
        refused = self._command(action)
        duration_s = max(self.step_s, self.move_s(origin, self._guard.set_point))
        self._guard.run(duration_s)
        self._over = self.task.update(self._state)
        success = self._over and self._await_arrival()
        observation, info = self._observe(), self._info(success=success, refused=refused)
        reward = before - self.task.remaining(self._state)
        if self._over:
            self._guard.park()
        return observation, reward, self._over, False, info | {"duration_s": duration_s}

    def wait(self, seconds: float) -> None:
        """Say that this much time has passed with no command.

        A simulation integrates it. A real backend checks link and state, feeds the heartbeat
        and returns at once.

        Parameters
        ----------
        seconds : float
            The time since the last `step` or `wait` ended.
        """
        if not 0 <= seconds < math.inf:
            raise ValueError(f"cannot wait for {seconds} s")
        self._require_episode()
        self._guard.catch_up(seconds)

    def stop(self, reason: str = "emergency stop") -> None:
        """Send the robot to its safe state for good. Any thread may call this.

        Parameters
        ----------
        reason : str, default "emergency stop"
            What each later `RobotFault` will say.
        """
        self._guard.stop(reason)

    def close(self) -> None:
        """Send the robot to its safe state, and let go of it.

        Raises
        ------
        RobotFault
            If it was still under way, and its safe state cannot be confirmed.
        """
        try:
            self._guard.close()
        finally:
            self._viewer.close()

    def trace(self, since_s: float = -math.inf) -> Trace:
        """Return the episode so far. It is still there after a fault and after `close`.

        Parameters
        ----------
        since_s : float, optional
            Leave out what came before this time.

        Returns
        -------
        Trace
            Poses, paths and each axis, at about 20 Hz.
        """
        self._require_episode()
        first = len(self._samples) - 1
        while first > 0 and self._samples[first].time_s > since_s:
            first -= 1
        times, states, set_points, _ = map(np.array, zip(*self._samples[first:], strict=True))
        return Trace(
            time_s=times,
            poses=np.column_stack([states, self._stages[first:]]),
            paths=self.paths(states),
            marks=self.marks(),
            signals=self.signals(states, set_points),
            command_times_s=np.array(self._command_times),
            parking_s=self._parking_s,
            measured=self.backend.measured,
        )

    def pose(self) -> Array:
        """Return the present pose.

        Returns
        -------
        ndarray, shape (k,)
            The robot's state in SI units and then the task's stage, as `draw` takes them.
        """
        self._require_episode()
        return np.append(self._state, self.task.stage)

    def guide(self) -> Guide | None:
        """Describe the task's next goal, for a person who steers.

        Returns
        -------
        Guide or None
            Where the robot is and where it should go, if the task can say.
        """
        self._require_episode()
        return self.task.guide(self._state)

    def draw(self, pose: Array, width: int = 480, height: int = 360, view: str = "front") -> Image:
        """Render any pose of this task. It needs no `reset`.

        Parameters
        ----------
        pose : ndarray, shape (k,)
            From `pose` or from a trace.
        width, height : int, default 480 and 360
            In pixels.
        view : {"front", "behind"}, default "front"
            From behind, the robot's left is the picture's left, as its operator needs.

        Returns
        -------
        ndarray of uint8, shape (height, width, 3)
            Red, green and blue.
        """
        view = check.choice("view", view, VIEWS)
        return self._viewer.draw(np.asarray(pose, dtype=float), width, height, view)

    def render(self) -> Any:
        """Draw the present pose.

        Returns
        -------
        ndarray or None
            What `draw` gives, if `render_mode` is "rgb_array".
        """
        return self.draw(self.pose()) if self.render_mode == "rgb_array" else None

    @property
    def _state(self) -> Array:
        return self.backend.latest.state

    def _require_episode(self) -> None:
        if not self._samples:
            raise gymnasium.error.ResetNeeded("call reset first")

    def _command(self, action: Any) -> str | None:
        """Pass an action to the task, and return why it was refused, if it was."""
        sent_s, refused = self.backend.latest.time_s, None

        def move(set_point: Array) -> None:
            nonlocal sent_s
            sent_s = self.commanded_s = self._guard.move(set_point)

        try:
            if self.action_mode == "discrete":
                self.task.obey(check.command(action, self.commands), self._state, move)
            else:
                steering = check.numbers("the action", action, (len(self.task.controls),))
                self.task.steer(np.clip(steering, -1, 1), self.step_s, move)
        except Refused as refusal:
            refused = str(refusal)
            if self.on_refusal is not None:
                self.on_refusal()
        self._command_times.append(sent_s)
        return refused

    def _await_arrival(self) -> bool:
        for _ in range(round(ARRIVAL_S / SAMPLE_S)):
            if self.task.achieved(self._state) or self.task.lost(self._state):
                break
            self._guard.run(SAMPLE_S)
        return self.task.achieved(self._state)

    def _observe(self) -> Observation:
        return np.clip(self.task.observe(self._state).astype(np.float32), self._low, self._high)

    def _info(self, *, success: bool, refused: str | None) -> dict[str, Any]:
        best: int | Observation
        if self.action_mode == "discrete":
            best = self.commands.index(self.task.best_command(self._state))
        else:
            best = self.task.best_steering(self._state, self.step_s).astype(np.float32)
        return {"best_action": best, "is_success": success, "refused": refused}

    def _record(self, sample: Sample) -> None:
        self._samples.append(sample)
        self._stages.append(self.task.stage)
        if self._parking_s is None and (self._guard.parking or self._guard.fault):
            self._parking_s = sample.time_s
        if self._guard.fault is None:
            if self.on_sample is not None and not self._guard.parking:
                self.on_sample(sample)
            if self.render_mode == "human":
                self._viewer.present(sample.time_s, np.append(sample.state, self.task.stage))
        if self.on_record is not None:
            self.on_record(sample, self.commanded_s if self._parking_s is None else None)
