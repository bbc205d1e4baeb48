"""The tables of a scenario file. Each key's docstring is its help text in the JSON Schema."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from twin.core.limits import MAX_CHANNELS, MAX_DURATION_S, MAX_TARGETS
from twin.scenario.texts import check_texts

Fraction = Annotated[float, Field(ge=0, le=1, strict=True)]
Amount = Annotated[float, Field(ge=0, strict=True)]
Hertz = Annotated[float, Field(gt=0, le=20_000, strict=True)]
Seconds = Annotated[float, Field(ge=0, le=MAX_DURATION_S, strict=True)]
TrialSeconds = Annotated[float, Field(ge=0, le=60, strict=True)]
Gain = Annotated[float, Field(ge=0, le=1000, strict=True)]
Size = Annotated[float, Field(gt=0, le=60)]
Distance = Annotated[float, Field(gt=0, le=100_000)]
QuarterTurn = Annotated[float, Field(ge=-90, le=90)]
FullTurn = Annotated[float, Field(ge=-360, le=360)]
ScalpMillimetres = Annotated[float, Field(ge=-150, le=150)]  # A quarter of the way round a head.
Shift = tuple[ScalpMillimetres, ScalpMillimetres]


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True,
        model_title_generator=lambda table: table.__name__.removesuffix("Table"),
        ser_json_inf_nan="constants",  # In a robot's options, for its env to refuse by name.
    )  # fmt: skip


class CommandTarget(Table):
    command: str
    """The robot's command that this target gives."""
    hz: Hertz
    phase_deg: Annotated[float, Field(ge=-360 * MAX_TARGETS, le=360 * MAX_TARGETS)] = 0.0
    position_deg: tuple[QuarterTurn, QuarterTurn] | None = None
    """Visual angle right of and above the screen's centre. By default targets form a grid."""
    size_deg: Size | None = None
    """In place of `display.target_deg`."""
    contrast: Fraction | None = None
    """In place of `display.contrast`."""


class DisplayTable(Table):
    refresh_hz: Hertz = 60.0
    waveform: Literal["sine", "square", "reversal"] = "sine"
    cues: bool = True
    """Show a person which command the task needs next."""
    fullscreen: bool = True
    require_vsync: bool = True
    """Refuse to flicker for a real person unless frames are locked to the monitor."""
    monitor: Annotated[int, Field(ge=1, le=100)] = 1
    """Which one shows the window."""
    width_mm: Distance | None = None
    """The screen's. With `distance_mm`, targets lie at their true visual angles."""
    distance_mm: Distance | None = None
    """From the eyes to the screen."""
    target_deg: Size = 5.0
    """The visual angle of a target's side."""
    view: Literal["guide", "picture", "none"] = "guide"
    """Beside the targets: charts of the next goal, or a picture of the robot."""
    texts: dict[str, str] = {}
    """Other words for the window, by the name of each text."""
    labels: dict[str, str] = {}
    """Other words under the targets, by command."""
    font: str | None = None
    """An installed font, for letters that the window's own lacks."""
    prompts: bool | None = None
    """Wait for a key between the parts of a session. By default, if a person is present."""
    break_every_s: Seconds = 120.0
    """Offer a person a break this often. 0 offers none."""
    max_stall_s: Annotated[float, Field(gt=0, le=60)] = 0.1
    """A trial gives no command if its flicker stood still for longer."""
    max_dropped_share: Fraction = 0.2
    """Nor if more of its frames were dropped."""
    contrast: Fraction = 1.0
    """Michelson's, around mid-grey. With 1, targets flicker between black and white."""

    @field_validator("texts")
    @classmethod
    def _texts_can_be_shown(cls, texts: dict[str, str]) -> dict[str, str]:
        check_texts(texts)
        return texts


class HeadsetTable(Table):
    model: str = "grael"
    channels: Annotated[tuple[str, ...], Field(min_length=1, max_length=MAX_CHANNELS)] | None = None
    """The electrodes to decode from. By default the model's own."""
    reference: str | None = None
    """The 10-05 name of the reference electrode. By default the model's own."""
    positions_deg: dict[str, tuple[FullTurn, FullTurn]] = {}
    """Electrodes at free places: azimuth right of the back, and elevation. Oz is [0, 18]."""
    electrodes: Literal["wet", "dry"] | None = None
    """Dry ones drift, pop and add noise. By default the model's own."""
    mains_hz: Hertz = 50.0
    mains_uv: Annotated[float, Field(ge=0, le=1e6, strict=True)] | None = None
    """The amplitude of the hum. By default the model's own."""
    shift_mm: Shift = (0.0, 0.0)
    """How far right and up the whole cap sits from where it should."""
    electrode_shift_mm: dict[str, Shift] = {}
    """The same for single electrodes, by name."""
    shift_after_calibration_mm: Shift = (0.0, 0.0)
    """How far right and up the cap slips between calibration and the task."""


class PersonTable(Table):
    file: Path | None = None
    """A person from `twin fit`. By default each run draws one from the population."""
    seed: Annotated[int, Field(ge=0)] | None = None
    """Draw this one person for every run."""
    responders_only: bool = True
    """Leave out the weakest 16 % of people, as a lab's screening would."""
    response: Gain = 1.0
    """Scales the response to flicker. 0 switches it off."""
    drawn_response: Gain = 1.0
    """Scales that of drawn people alone, to match a paper's volunteers and stimuli."""
    run_spread: Annotated[float, Field(ge=0, le=3)] | None = None
    """The standard deviation of the log of the response between runs. By default their own."""
    blinks_per_min: Annotated[float, Field(ge=0, le=600)] | None = None
    """By default the person's own."""
    muscle_bursts_per_min: Annotated[float, Field(ge=0, le=600)] | None = None
    fatigue: Annotated[float, Field(ge=0, le=10)] | None = None
    """How much looking at flicker tires them. By default 1, as real people; 0 or false, not."""


class OperatorTable(Table):
    reaction_s: TrialSeconds = 0.3
    """Mean time to choose the next command."""
    gaze_shift_s: TrialSeconds = 0.15
    """Time that the eyes take to settle on another target."""
    lapse_rate: Fraction = 0.01
    """Share of commands for which the operator looks at a wrong target, or at none."""
    pause_s: Seconds = 4.0
    """Self-paced only: mean time spent watching the robot between commands."""
    break_s: Seconds = 0.0
    """How long the operator rests, every `display.break_every_s`. Not part of the task's time."""


class FilterTable(Table):
    sfreq_hz: Hertz = 256.0
    """The rate that the decoder sees."""
    band_hz: tuple[Hertz, Hertz] = (5.0, 45.0)
    notch_hz: Hertz | None = None
    """A line to remove in any case. Hum at 50 or 60 Hz is found and removed without it."""

    def notches_hz(self, mains_hz: Iterable[float]) -> list[float]:
        """Return the stated line and those that were found."""
        return sorted({*mains_hz, *([self.notch_hz] if self.notch_hz else [])})


class DecoderTable(Table):
    name: str = "auto"
    """A name from `twin list`, or `module:Class`."""
    harmonics: Annotated[int, Field(ge=1, le=50)] = 5
    bands: Annotated[int, Field(ge=1, le=50)] | None = None
    """Sub-bands of the filter bank; 1 means none. By default the decoder's own choice."""
    options: dict[str, Any] = {}
    """More arguments for the decoder's constructor."""


class DecisionTable(Table):
    stop: Literal["fixed", "dynamic"] = "fixed"
    """`dynamic` commits as soon as the evidence reaches `accuracy`."""
    accuracy: Annotated[float, Field(gt=0, lt=1)] = 0.95
    idle: bool = False
    """Give no command when the person seems to look at no target."""
    self_paced: bool = False
    """Flicker without a break or a cue, and move only while the person looks at a target."""
    adapt: bool = False
    """Let the decoder learn from each window after deciding it, with no label."""
    step_s: Annotated[float, Field(ge=0.01, le=10)] | None = None
    """The least time between two looks at the EEG. By default 0.05, or 0.25 when self-paced."""

    @property
    def interval_s(self) -> float:
        """`step_s`, or its default."""
        return self.step_s or (0.25 if self.self_paced else 0.05)


class CalibrationTable(Table):
    file: Path | None = None
    """One from `twin calibrate`, or a run's `adapted.npz`. By default each run calibrates first."""
    blocks: Annotated[int, Field(ge=0, le=100)] = 4
    """Cued trials of each target. With 0, the task starts at once."""
    rest_trials: Annotated[int, Field(ge=0, le=1000)] = 12
    """Trials of looking at no target. Taken only for `decision.idle` or `self_paced`."""
    other_people: Annotated[int, Field(ge=0, le=100)] = 0
    """Synthetic people who share their templates with OCT-CCA, the same in every run."""
    other_recordings: tuple[Path, ...] = ()
    """Recordings of other people. OCT-CCA takes their templates. With `blocks = 0`, `auto` is
    calibrated on them."""


class TimingTable(Table):
    cue_s: TrialSeconds = 0.0
    """The pause before each flicker."""
    start_s: TrialSeconds = 0.0
    """From flicker onset to the first decoded sample."""
    window_s: Annotated[float, Field(ge=0.05, le=60, strict=True)] = 3.0
    """The decoded length; with dynamic stopping, the longest."""
    move_s: Annotated[float, Field(gt=0, le=60, strict=True)] = 2.0
    """The time that the robot gets for a command, unless its env states a longer one."""

    @property
    def flicker_s(self) -> float:
        return self.start_s + self.window_s

    @property
    def turn_s(self) -> float:
        """One command's time: the cue, the longest flicker and the move."""
        return self.cue_s + self.flicker_s + self.move_s


class RobotTable(Table):
    env: str = "SSVEPTwin/PandaReach-v0"
    """A Gymnasium id. `module:Id` imports the module first."""
    options: dict[str, Any] = {}
    """More arguments for the env, such as its route."""
    emulator_faults: dict[str, Any] = {}
    """Faults to plant with `--robot real --address emulator`, such as `{reversed = "base"}`, and
    parameters of the emulated machine."""


class TaskTable(Table):
    max_commands: Annotated[int, Field(ge=1, le=100_000)] = 100
    max_time_s: Seconds = 900.0
    """No trial starts later, and a task whose last move ends later has failed."""


class StreamTable(Table):
    labels: Annotated[tuple[str, ...], Field(max_length=MAX_CHANNELS)] = ()
    """Names for the stream's channels in order, where the sender gives none or others."""
    rename: dict[str, str] = {}
    """Electrode names for single channels, such as `{A15 = "O1"}`."""
    reference: tuple[str, ...] = ()
    """Channels whose mean is subtracted, for amplifiers that subtract none."""
    unit: Literal["V", "mV", "uV", "nV"] | None = None
    """The unit of the samples, where the sender gives none or a wrong one."""
    scale: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    """Units in one count, for senders of raw integers."""
    photodiode: str | None = None
    """The channel of a photodiode on the window's corner. Trials then start with its light."""
    saturation_uv: Annotated[float, Field(gt=0, le=1e9)] | None = None
    """The amplifier's rail. Without it, saturation is known by its flat tops alone."""
    max_gap_s: Annotated[float, Field(gt=0, le=1)] = 0.02
    """With jittery timestamps, a lasting rise in their lag beyond this is taken for a loss."""
    max_bridge_s: Annotated[float, Field(ge=0, le=1)] = 0.1
    """The longest gap that is bridged: two packets of a Muse."""
    max_lost_share: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """The share of a window that may be bridged. 0 drops a window for any loss."""
    max_age_s: Annotated[float, Field(gt=0, le=5)] = 0.5
    """A window older than this when it is complete is stale."""
    timeout_s: Seconds = 10.0
    """Stop with status 3 after this long with no stream, or with nothing but bad data."""


class Fault(Table):
    kind: Literal[
        "dropout", "nan", "dead", "saturated", "jitter", "drift", "delay", "restart", "coarse",
        "bursts", "loss", "slip",
    ]  # fmt: skip
    at_s: Seconds = 0.0
    """From the start of the task, or of `twin stream`."""
    duration_s: Seconds = MAX_DURATION_S
    channel: str | None = None
    """For `nan`, `dead` and `saturated`. By default the first."""
    jitter_ms: Annotated[float, Field(ge=0, le=60_000, strict=True)] = 2.0
    drift_ppm: Annotated[float, Field(ge=-1e5, le=1e5)] = 1000.0
    delay_s: Seconds = 2.0
    tick_ms: Annotated[float, Field(gt=0, le=1000)] = 15.6
    """For `coarse`: the step of the timer that stamps each packet. Windows has this one."""
    burst_s: Annotated[float, Field(gt=0, le=60)] = 0.48
    """For `bursts`: packets are held back, then sent and stamped together this often."""
    lost_share: Annotated[float, Field(ge=0, le=1)] = 0.01
    """For `loss`: the chance of each packet to be lost."""
    packet_samples: Annotated[int, Field(ge=1, le=10_000)] = 12
    """For `coarse`, `bursts` and `loss`."""
    shift_mm: Shift = (20.0, 0.0)
    """For `slip`: how far right and up a synthetic person's cap moves."""


class ExpectTable(Table):
    min_success_rate: Fraction | None = None
    min_accuracy: Fraction | None = None
    min_itr_bits_per_min: Amount | None = None
    max_mean_commands: Amount | None = None
    max_mean_task_time_s: Amount | None = None
    max_false_commands_per_min: Amount | None = None
    max_mean_time_to_command_s: Amount | None = None
    max_tracking_error_mm: Amount | None = None
    """With `--robot real`: stop when machine and twin are this far apart."""
    max_tracking_error_deg: Amount | None = None
    max_axis_errors: dict[str, Amount] = {}
    """Bounds for single axes, each in its own unit, such as `{z = 2, "joint 7" = 1}`."""
    max_settling_time_s: Amount | None = None
    max_latency_s: Amount | None = None
    baseline: Path | None = None
    """An earlier run's `result.json`. Fail if the results are significantly worse."""
    max_decoder_time_s: Amount | None = None
    """The wall time in which the decoder must finish 95 % of its windows, on this computer."""
