"""How well `twin identify` fits: real flights, the route on rigs like theirs, and the emulators.

python benchmarks/identify.py flights FOLDER    # with pd_*.csv and lqr_*.csv
python benchmarks/identify.py emulators         # in real time: ten minutes
"""

import argparse
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import twin
from robots.arm.model import SERVOS
from robots.backend import Array
from robots.helicopter import emulator, model
from robots.helicopter.autopilot import Autopilot
from robots.helicopter.body import HelicopterBody
from robots.helicopter.env import Helicopter
from robots.helicopter.parameters import RANGES, RigParameters

FLIGHT, RIGS, SPREAD = "helicopter-flight", 50, 0.2
OFFSETS_DEG = zip(SERVOS, (1.0, -1.0, 1.5, -2.0, 2.0, -1.5), strict=True)
PLANTED: dict[str, dict[str, float]] = {
    FLIGHT: {name: value for name, value in asdict(emulator.RIG).items() if "gain" not in name},
    "servo-arm-pick": {f"steady_offsets_deg.{servo}": value for servo, value in OFFSETS_DEG}
    | {"backlash_deg": 1.5, "lag_s": 0.08},
    "panda-reach": {"lag_s": 0.06},
}


class MisjudgedBody(HelicopterBody):
    """Its autopilot is made for another rig."""

    def __init__(self, rig: RigParameters, assumed: RigParameters) -> None:
        super().__init__(rig)
        self._assumed = assumed

    def build(self, home: Array, rng: np.random.Generator) -> float:
        take_off_s = super().build(home, rng)
        self._autopilot = Autopilot(self._assumed, (model.REST, 0.0, 0.0), 1 / self.rate_hz)
        return take_off_s


def commands_for_route(rig: dict[str, Any], assumed: dict[str, Any]) -> int | None:
    """Return how many commands the route took, or None if twice the fewest did not finish it."""

    class Misjudged(Helicopter):
        def simulation(self) -> HelicopterBody:
            return MisjudgedBody(self.rig, RigParameters(**assumed))

    with Misjudged(**rig) as env:
        _, info = env.reset()
        for count in range(1, 37):
            info = env.step(info["best_action"])[4]
            if info["is_success"]:
                return count
    return None


def flights(folder: Path) -> None:
    pd, lqr = (sorted(folder.glob(f"{day}_*.csv")) for day in ("pd", "lqr"))
    fits = {
        "pd, half on half": twin.identify(FLIGHT, pd),
        "lqr, fitted on pd": twin.identify(FLIGHT, pd, test=lqr),
        "lqr, half on half": twin.identify(FLIGHT, lqr),
    }
    for name, fit in fits.items():
        print(f"# {name}\n{fit}\n")
    fitted, rng = fits["pd, half on half"].parameters, np.random.default_rng(0)
    print(f"The route on the fitted rig: {commands_for_route(fitted, fitted)} commands")
    rigs = [
        {
            name: float(np.clip(value * rng.uniform(1 - SPREAD, 1 + SPREAD), *RANGES[name]))
            for name, value in fitted.items()
        }
        for _ in range(RIGS)
    ]
    for name, assumed in (("each rig's own", None), ("the fitted", fitted)):
        counts = [commands_for_route(rig, assumed or rig) for rig in rigs]
        done = [count for count in counts if count]
        print(
            f"With {name} values in the autopilot: {len(done)} of {RIGS} rigs, "
            f"in {max(done, default=0)} commands at most"
        )


def emulators() -> None:
    loose = {"expect": {"max_tracking_error_mm": 50}}  # The stock twin lacks the planted offsets.
    for name, planted in PLANTED.items():
        keys = {f"robot.emulator_faults.{key}": value for key, value in planted.items()}
        with TemporaryDirectory() as folder:
            result = twin.run(
                name, overrides=loose | keys, robot="real", address="emulator", out=folder,
                report=False,
            )  # fmt: skip
            fit = twin.identify(name, result.folder)
        print(f"# {name}\n{fit}")
        for key, value in planted.items():
            option, _, servo = key.partition(".")
            found = fit.parameters[option][servo] if servo else fit.parameters[option]
            print(f"{key:<30}{value:>8g}{found:>10g}{found / value - 1:>+8.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("flights").add_argument("folder", type=Path)
    commands.add_parser("emulators")
    arguments = parser.parse_args()
    flights(arguments.folder) if arguments.command == "flights" else emulators()


if __name__ == "__main__":
    main()
