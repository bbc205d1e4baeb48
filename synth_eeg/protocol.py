"""How the recording behind a fitted person was made."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from synth_eeg.display import Display, Flicker, Waveform
from synth_eeg.parameters import Hertz, Number, Parameters


class Cue(Parameters):
    label: Annotated[str, Field(min_length=1)]
    hz: Hertz
    phase_deg: Number = 0.0


class Protocol(Parameters):
    targets: Annotated[tuple[Cue, ...], Field(min_length=1, max_length=256)]
    channels: Annotated[tuple[str, ...], Field(min_length=1, max_length=128)]
    sfreq_hz: Annotated[float, Field(ge=10, le=100_000)]
    trial_s: Annotated[float, Field(ge=0.1, le=60)]
    waveform: Waveform = "square"
    refresh_hz: Annotated[float, Field(ge=1, le=2000)] = 60.0
    clock: Annotated[float, Field(ge=0.9, le=1.1)] = 1.0
    """The display's pace as the amplifier's clock measures it, against the nominal."""
    phase_locked: bool = True
    """Whether the flicker starts at each trial's marker."""
    gaze_delay_s: Annotated[float, Field(ge=0, le=5)] = 0.0
    """From the marker until the eyes are on the target."""

    @model_validator(mode="after")
    def _can_be_shown(self) -> Self:
        if len({target.label for target in self.targets}) < len(self.targets):
            raise ValueError("two targets have one label")
        self.display()
        return self

    def display(self) -> Display:
        flickers = [
            Flicker(target.hz * self.clock, math.radians(target.phase_deg), self.waveform)
            for target in self.targets
        ]
        return Display(flickers, self.refresh_hz * self.clock)
