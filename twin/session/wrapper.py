"""An env whose actions pass through a synthetic person and a decoder."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, SupportsFloat

import gymnasium

from twin.core.errors import InputError
from twin.core.events import Event, Kind
from twin.loop.pacing import Cued
from twin.loop.robot import Env, actions_of, charged_s, optional
from twin.loop.task import LEAD_IN_S
from twin.scenario import Scenario, load
from twin.session.setup import Setup
from twin.session.wiring import Session


class ThroughEEG(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Makes the agent's action the target that a synthetic person looks at.

    The robot gets whatever the scenario's decoder finds in the EEG.

    Parameters
    ----------
    env : gymnasium.Env
        With discrete actions, named in its attribute `commands`.
    scenario : str, pathlib.Path or Scenario
        It gives the targets, the person and the decoder. Each command needs a target.
    overrides : dict, optional
        Scenario keys to change.

    Examples
    --------
    >>> import robots
    >>> env = ThroughEEG(gymnasium.make("SSVEPTwin/PandaReach-v0"), "panda-reach")
    >>> observation, info = env.reset(seed=0)
    >>> observation, reward, terminated, truncated, info = env.step(info["best_action"])
    >>> info["decoded_action"] in env.action_space
    True
    >>> env.close()
    """

    def __init__(
        self,
        env: Env,
        scenario: str | Path | Scenario,
        overrides: Mapping[str, object] | None = None,
    ) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, scenario=scenario, overrides=overrides)
        super().__init__(env)
        self._scenario = load(scenario, overrides)
        self._actions = actions_of(env, self._scenario)
        if len(self._actions) < len(optional(env, "commands")):
            raise InputError("targets: each of the env's commands needs a target")
        if self._scenario.decision.self_paced:
            raise InputError("decision.self_paced: an agent's action takes one cued trial")
        self._pacing: Cued | None = None
        self._ready_s = LEAD_IN_S

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Reset the env.

        Parameters
        ----------
        seed : int, optional
            With one, a new person is drawn and calibrated. Otherwise the present one stays.
        options : dict, optional
            For the env.

        Returns
        -------
        observation, info
            The env's.
        """
        self._observation, self._info = self.env.reset(seed=seed, options=options)
        if seed is not None or self._pacing is None:
            self._seat_person(int(self.np_random.integers(2**32)) if seed is None else seed)
        return self._observation, self._info

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Take one cued trial, and give the env the command that was decoded.

        Parameters
        ----------
        action : int
            The command that the person tries to select.

        Returns
        -------
        observation, reward, terminated, truncated, info
            The env's, with `decoded_action` in `info`. That is None when there was no command: the
            robot then stays as it is, with no reward.
        """
        if self._pacing is None:
            raise gymnasium.error.ResetNeeded("call reset first")
        if action not in self.action_space:
            raise ValueError(f"the action {action!r} is not in {self.action_space}")
        since_s = self._clock.now()
        choice = self._pacing.choose(self._actions.index(action), since_s, self._ready_s)
        if choice.window:
            self._decider.learn(choice.window, commanded=choice.decoded is not None)
        if wait := optional(self.env, "wait"):
            wait(choice.time_s - self._ready_s)
        self._ready_s = choice.time_s + self._scenario.timing.move_s
        if choice.decoded is None:
            info = self._info | {"decoded_action": None, "refused": None}
            return self._observation.copy(), 0.0, False, False, info
        decoded = self._actions[choice.decoded]
        self._observation, reward, terminated, truncated, self._info = self.env.step(decoded)
        self._ready_s = choice.time_s + charged_s(self._info, self._scenario.timing.move_s)
        info = self._info | {"decoded_action": decoded}
        return self._observation, reward, terminated, truncated, info

    def _seat_person(self, seed: int) -> None:
        session = Session(self._scenario, seed, Setup(), ExitStack(), folder=None)
        self._decider, rig = session.fit_decider(), session.rig
        rig.announce(Event(LEAD_IN_S, Kind.START))
        self._clock, self._ready_s = rig.clock, LEAD_IN_S
        self._pacing = Cued(rig, session.operator(), self._decider)
