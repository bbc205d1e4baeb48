"""One small report of every kind, and where each of their labels was drawn."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import twin
from twin.reports import animation, page

BRIEF = {
    "person.response": 15, "decoder.name": "cca", "decoder.harmonics": 2, "timing.window_s": 1,
    "timing.start_s": 0.15, "calibration.other_people": 0, "task.max_commands": 1,
}  # fmt: skip
PATIENT = {"stream.max_age_s": 5, "robot.options.heartbeat_s": 20}
ONE_STEP = {"robot.options.route": [["up 1"]], "calibration.blocks": 2, "task.max_commands": 5}


class Label(NamedTuple):
    text: str
    points: float
    box: Bbox
    panel: Bbox


class Report(NamedTuple):
    path: Path
    labels: list[Label]


def writers(folder):
    epochs = twin.synth(blocks=2, seed=1, trial=1.5, overrides={"person.response": 5})
    yield "run", lambda: twin.run(
        "panda-reach", overrides=BRIEF | {"task.max_commands": 4}, runs=2, trace=True,
        out=folder / "panda",
    )  # fmt: skip
    yield "validation", lambda: twin.run(
        "servo-arm-pick", robot="real", address="emulator", overrides=BRIEF | PATIENT,
        console=False, out=folder / "arm",
    )  # fmt: skip
    yield "identify", lambda: twin.identify(
        "panda-reach", min(folder.glob("panda/trace*.csv")), out=folder / "rig.toml"
    )  # fmt: skip
    yield "evaluate", lambda: twin.evaluate(
        epochs, decoder={"cca": "cca", "a decoder with a rather long name": "fbcca"}, window=1,
        channels=[["Oz"], ["Oz", "O1", "O2", "P3", "P4"]], out=folder / "evaluation",
    )  # fmt: skip
    yield "fit", lambda: twin.fit(epochs, out=folder / "me.json")
    yield "tune", lambda: twin.tune(
        "panda-reach", person=folder / "me.json", choose="window", overrides=BRIEF | ONE_STEP,
        jobs=1, out=folder / "tuned.toml",
    )  # fmt: skip
    few = {"people": 1, "test_blocks": 1, "grid.decoder.name": ["fbcca"]}
    yield "published", lambda: twin.sweep("beta", overrides=few, out=folder / "beta")
    pad = {"people": 3, "test_blocks": 1, "grid.timing.window_s": [1, 2]}
    pad["grid.decoder"] = [{"name": "cca"}, {"name": "msi"}]
    yield "placements", lambda: twin.sweep("electrode-shift", overrides=pad, out=folder / "pad")


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    cut_out, draw, labels = page.cut_out, Text.draw, []

    def draw_and_note(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            box = text.get_window_extent(renderer).frozen()
            labels.append(Label(text.get_text(), text.get_size(), box, text.figure.bbox.frozen()))

    def cut_out_and_note(figure):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Text, "draw", draw_and_note)
            return cut_out(figure)

    folder, written = tmp_path_factory.mktemp("reports"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "cut_out", cut_out_and_note)
        patch.setattr(animation, "FRAMES", 2)
        for runs in ("SEARCH_RUNS", "CONFIRMING_RUNS"):
            patch.setattr(import_module("twin.analysis.tuning.tune"), runs, 2)
        for name, write in writers(folder):
            write()
            (path,) = {*folder.rglob("*.html")} - {report.path for report in written.values()}
            written[name] = Report(path, labels.copy())
            labels.clear()
    return written
