"""What a session tells its decoder of the room and the display."""

from contextlib import ExitStack

import pytest

import twin
from twin.scenario import load
from twin.session.setup import Setup
from twin.session.wiring import Session


def decoder_of(**overrides):
    scenario = load("panda-reach-fast", {k.replace("__", "."): v for k, v in overrides.items()})
    return Session(scenario, 0, Setup(), ExitStack(), None).selector.decoder


@pytest.mark.parametrize("source", ["synthetic", "replay:a-epo.fif"])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_loud_hum_at_either_line_gives_no_wrong_command(quick, command, mains_hz, source):
    hum = {"headset.mains_hz": mains_hz, "headset.mains_uv": 100, "decoder.harmonics": 5}
    flags = [word for key, value in hum.items() for word in ("--set", f"{key}={value}")]
    command("synth", quick, "--blocks", 2, "--trial", 2, "--out", "a-epo.fif", *flags)
    finished = command("run", quick, "--eeg", source, "--no-report", "--json", *flags)
    assert finished.json["summary"]["accuracy"] == 1
    assert ("Mains hum at 60 Hz was found" in finished.err) == (mains_hz == 60)


def test_with_no_hum_yet_both_lines_stay_out_of_the_references():
    assert decoder_of(headset__mains_uv=0).mains_hz == [50, 60]
    assert decoder_of(headset__mains_uv=50).mains_hz == [50]


def test_auto_takes_the_refresh_rate_from_the_scenario_unless_told():
    assert decoder_of(display__refresh_hz=144).refresh_hz == 144
    assert decoder_of(display__refresh_hz=144, decoder__options={"refresh_hz": 72}).refresh_hz == 72


def test_the_reports_spectrum_reaches_past_the_mains(quick, tmp_path):
    figures = twin.run(quick, out=tmp_path / "run", report=False).figures()
    assert figures["spectra"].axes[0].get_xlim()[1] > 65


def test_targets_at_one_frequency_from_the_scenario_to_the_fit(quick, command):
    shared = [
        "targets.1.hz=9",
        "targets.1.phase_deg=180",
        "targets.2.hz=9",
        "targets.2.phase_deg=90",
    ]
    flags = [word for one in [*shared, "calibration.blocks=3"] for word in ("--set", one)]
    assert "cannot tell their phases apart" in command("run", quick, *flags).err
    command("synth", quick, "--blocks", 4, "--trial", 2, "--out", "a-epo.fif", *flags)
    flags += ["--set", "decoder.name=etrca", "--no-report", "--json"]
    for source in ("synthetic", "replay:a-epo.fif"):
        assert command("run", quick, "--eeg", source, *flags).json["summary"]["accuracy"] == 1

    info = command("info", "a-epo.fif", "--json").json
    assert [target["phase_deg"] for target in info["targets"][:3]] == [0, 90, 180]
    scored = command(*info["command"].split()[1:], "--window", 2, "--out", "scores", "--json")
    assert scored.json["results"][0]["accuracy"] > 0.9
    assert scored.json["warnings"] == []
    assert command("fit", "a-epo.fif", "--out", "person.json").status == 0
