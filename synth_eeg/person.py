"""A person as parameters: how they respond to flicker, and what else their head does."""

import json
import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from synth_eeg import head
from synth_eeg.arrays import Seed
from synth_eeg.dipoles import Dipoles
from synth_eeg.headset import Headset
from synth_eeg.parameters import LogSpread, Parameters, Share
from synth_eeg.protocol import Protocol
from synth_eeg.scalp import Scalp

MAX_FILE_BYTES = 2**26
PerMinute = Annotated[float, Field(ge=0, le=600)]


class Person(Parameters):
    """Draw one from the population, or load one that `twin fit` made."""

    format: Literal[1] = 1
    protocol: Protocol | None = None
    """The targets and channels that a fitted person was fitted on."""
    gain_spread: LogSpread = 0.2
    """Of the response's amplitude, from one look to the next."""
    latency_spread_s: Annotated[float, Field(ge=0, le=0.05)] = 0.002
    initial_gain: Share = 0.5
    """The share of its full strength at which the steady response starts."""
    build_up_s: Annotated[float, Field(ge=0.01, le=10)] = 0.6
    leakage_deg: Annotated[float, Field(gt=0, le=90)] = 2.7
    """A target this far beside the gaze drives the cortex 1/e as much."""
    signature_seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    signature_onset_gain: Annotated[float, Field(ge=0, le=10)] = 1.7
    blinks_per_min: PerMinute = 8.0
    muscle_bursts_per_min: PerMinute = 2.0
    activity: Annotated[Dipoles | Scalp, Field(discriminator="kind")]

    @model_validator(mode="after")
    def _channels_have_places(self) -> Self:
        places = self.activity.positions_m if isinstance(self.activity, Scalp) else ()
        if self.protocol and not (
            len(places) == len(self.protocol.channels) == len(set(self.protocol.channels))
        ):
            raise ValueError("protocol.channels must name each of activity.positions_m once")
        return self

    @staticmethod
    def draw(seed: Seed, *, responders_only: bool = False) -> "Person":
        from synth_eeg.population import draw

        return draw(seed, responders_only=responders_only)

    def scaled(self, *, response: float) -> Self:
        """Return this person with a stronger or weaker response. Zero switches it off."""
        if response == 1:
            return self
        return self.model_copy(update={"activity": self.activity.scaled(response)})

    def own_headset(self) -> Headset:
        """Return the fitted electrodes, on an amplifier that adds nothing to the fitted noise."""
        if self.protocol is None or not isinstance(self.activity, Scalp):
            raise ValueError("only a fitted person has a headset of their own")
        return Headset(
            self.protocol.channels, self.activity.positions_m, head.position_of("Cz"),
            self.protocol.sfreq_hz, noise_density=0, resolution_v=1e-12, range_v=1, mains_v=0,
        )  # fmt: skip

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"{path} is not a person: it has over {MAX_FILE_BYTES >> 20} MiB")
        try:
            # Editors may add a byte-order mark, or save as UTF-16.
            text = content.decode(json.detect_encoding(content), errors="replace")
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise ValueError(f"{path} {_explain(error)}") from error

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write indented JSON, with each row of numbers on one line."""
        text = self.model_dump_json(indent=1)
        text = re.sub(r"\[\n[-+\d.e,\s]+\]", lambda row: "".join(row[0].split()), text)
        with TemporaryDirectory(dir=Path(path).parent, prefix=".partial-") as scratch:
            draft = Path(scratch, "person.json")
            draft.write_text(text + "\n", encoding="utf-8")
            draft.replace(path)


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    if problem["loc"] == ("format",):
        return f"has format {problem['input']!r:.20}, and this version reads format 1"
    key = ".".join(map(str, problem["loc"]))
    message = problem["msg"].removeprefix("Value error, ")
    return f"is not a person from `twin fit`: {key + ': ' if key else ''}{message}"
