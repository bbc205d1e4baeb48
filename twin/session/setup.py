"""What is plugged into the loop. This is chosen by whoever runs a scenario, never by its file."""

from collections.abc import Callable
from dataclasses import dataclass, field

from robots.real.driver import EMULATOR
from synth_eeg import Person
from twin.core.errors import InputError, unknown
from twin.recordings.options import NO_OPTIONS, ReadOptions
from twin.recordings.targets import TargetFile
from twin.session.decoding import Estimators


@dataclass(frozen=True)
class Setup:
    eeg: str = "synthetic"
    robot: str = "sim"
    address: str | None = None
    confirm: bool | Callable[[], bool] = False
    """Lets a real robot move. A function is asked once calibration is over."""
    display: bool | None = None
    """Whether to open the stimulus window for LSL. By default, if there is a screen."""
    keyboard: bool = False
    targets: TargetFile | None = None
    """What the markers of recordings mean."""
    estimators: Estimators = field(default_factory=dict)
    sfreq: float | None = None
    reading: ReadOptions = NO_OPTIONS
    """With `sfreq`, how the replayed file is read."""
    person: Person | None = None
    """The synthetic person, in place of the scenario's."""
    console: bool = True
    """Whether a live run serves the experimenter's console."""
    trace: bool = False
    """Whether a simulated robot's time series is stored. A real one's always is."""

    def __post_init__(self) -> None:
        located = self.kind in ("replay", "lsl") and self.location
        if not located and self.eeg not in ("synthetic", "lsl"):
            forms = ["synthetic", "replay:FILE", "lsl", "lsl:NAME"]
            raise InputError(f"--eeg: {unknown('source', self.eeg, forms)}")
        if self.robot not in ("sim", "real"):
            raise InputError(f"--robot: {unknown('backend', self.robot, ['sim', 'real'])}")
        if self.robot == "real" and not self.address:
            raise InputError(
                "--robot real needs --address, which has no default: "
                f"the machine's address, or {EMULATOR!r} to try the driver without one"
            )
        if self.robot == "sim" and self.address:
            raise InputError("--address goes with --robot real")
        if self.keyboard and (self.kind != "synthetic" or self.display is False):
            raise InputError("--keyboard steers a synthetic person, and needs the window")
        if self.display and self.kind != "lsl" and not self.keyboard:
            raise InputError("--display goes with --eeg lsl or --keyboard")

    @property
    def kind(self) -> str:
        return self.eeg.partition(":")[0]

    @property
    def location(self) -> str:
        """The file to replay, or the stream's name."""
        return self.eeg.partition(":")[2]

    @property
    def live(self) -> bool:
        """Whether anything in the loop lives in wall time."""
        return self.kind == "lsl" or self.robot == "real" or self.keyboard
