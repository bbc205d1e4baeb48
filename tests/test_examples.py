"""Every script in examples/ runs in an empty folder, and does what it says."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

ROOT = Path(__file__).parents[1]


@pytest.fixture
def example(capfd, tmp_path, monkeypatch):
    """Run a script with these arguments, and return what it prints."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return capfd.readouterr().out

    return run


def luminance_steps(path):
    """Return each pixel's change from the frame before, the loop's seam included. White is 1."""
    with Image.open(path) as film:
        frames = np.array([frame.convert("L") for frame in ImageSequence.Iterator(film)])
    luminance = (frames / np.float32(255)) ** 2.2
    return luminance - np.roll(luminance, 1, axis=0)


def test_every_example_has_a_test():
    scripts = [path.stem for path in (ROOT / "examples").glob("*.py")]
    assert [name for name in scripts if f"test_{name}" not in globals()] == []


def test_own_decoder(example):
    percents = dict(re.findall(r"^(.+): (\d+)% right", example("own_decoder"), re.MULTILINE))
    assert list(percents) == ["strongest peak", "cca"]
    assert min(map(int, percents.values())) > 50  # Chance is 17.


def test_compare_decoders(example):
    best = re.search(r"Best: (\w+), (\d+)% right", example("compare_decoders"))
    assert best[1] in ("ecca", "etrca")
    assert int(best[2]) > 90
    with Image.open("decoders.png") as plot:
        assert plot.width > plot.height > 300


def test_compare_decoders_reads_a_file(example, command):
    command("synth", "--blocks", 3, "--trial", 1.5, "--out", "mine-epo.fif")
    assert "mine-epo.fif" in example("compare_decoders", "mine-epo.fif")


def test_drive_a_robot(example):
    printed = example("drive_a_robot")
    assert "(at random)" in printed
    assert printed.endswith("The block is on its mark.\n")
    with Image.open("arm.png") as photo:
        assert np.std(photo) > 10


def test_film_the_panda(example):
    assert "Wrote panda.gif: 14 frames" in example("film_the_panda", "6")
    steps = luminance_steps("panda.gif")
    assert len(steps) == 14
    assert np.abs(steps[0]).mean() < np.abs(steps[1]).mean() / 3  # The seam, against a move.


def test_the_readmes_film_does_not_flicker():
    steps = luminance_steps(ROOT / "docs/panda.gif")
    assert np.abs(steps.mean(axis=(1, 2))).max() < 0.005
    assert (np.abs(steps) > 0.1).mean(axis=(1, 2)).max() < 0.08  # Only the arm's moving edges.
