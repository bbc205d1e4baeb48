from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from synth_eeg import Display, Flicker, Generator, Headset, Person, head

DISPLAY = Display([Flicker(9), Flicker(12, 1.0, "square", (8, 0))])
FITTED = Path(__file__).parents[1] / "formats" / "person-1.json"


def session(person, headset, chunk, seed=3):
    generator = Generator(person, headset, DISPLAY, seed)
    script = [
        (generator.start_flicker, 37),
        (lambda: generator.look_at(1), 1401),
        (lambda: generator.look_at(0), 2500),
        (generator.close_eyes, 450),
        (generator.open_eyes, 200),
        (generator.stop_flicker, 300),
    ]
    pieces = []
    for act, samples in script:
        act()
        pieces += [generator.read(min(chunk, samples - done)) for done in range(0, samples, chunk)]
    return np.hstack(pieces)


@pytest.mark.parametrize("name", Headset.names())
@pytest.mark.parametrize("fitted", [False, True])
def test_samples_do_not_depend_on_the_chunk_size(name, fitted):
    person, headset = Person.load(FITTED) if fitted else Person.draw(1), Headset.named(name)
    whole = session(person, headset, 10_000)
    assert 1e-6 < np.median(whole.std(axis=1)) < {"unicorn": 3e-3, "openbci": 2e-4}.get(name, 1e-4)
    for chunk in (1, 129):
        assert np.array_equal(session(person, headset, chunk), whole)
    assert not np.array_equal(session(person, headset, 10_000, seed=4), whole)


@pytest.mark.parametrize("name", Headset.names())
@pytest.mark.parametrize("fitted", [False, True])
def test_another_processors_rounding_gives_the_same_noise(name, fitted):
    person, headset = Person.load(FITTED) if fitted else Person.draw(1), Headset.named(name)
    nudged = replace(headset, positions=tuple((x + 1e-15, y, z) for x, y, z in headset.positions))
    usual = session(person, headset, 10_000)
    assert np.std(session(person, nudged, 10_000) - usual) < 0.01 * usual.std()


def test_a_long_look_has_no_seam(bench):
    flicker = Flicker(10, waveform="square")
    periods = bench.trials(bench.person(), flicker, seconds=90)[0, 0, 500:].reshape(-1, 50)
    assert np.abs(periods - periods[0]).max() < 1e-3 * periods.max()


def test_samples_are_whole_counts_within_the_rails():
    headset = replace(Headset.named("epoc"), range_v=20 * 0.51e-6)
    counts = session(Person.draw(1), headset, 500) / 0.51e-6
    assert counts == pytest.approx(counts.round())
    assert np.abs(counts).max() == pytest.approx(20)


def test_an_electrode_on_the_reference_sees_no_response(bench):
    volts = bench.trials(bench.person(), Flicker(10), headset=bench.headset.select(["Oz", "Cz"]))
    assert volts[0, 0].any()
    assert not volts[0, 1].any()


def test_a_shift_moves_electrodes_by_its_length_over_the_scalp():
    headset = Headset.named("grael")
    before, after = np.array(headset.positions), np.array(headset.shifted(6, 8, ["Oz"]).positions)
    arc_m = head.RADIUS_M * np.arccos(before[0] @ after[0] / (before[0] @ before[0]))
    assert arc_m == pytest.approx(0.010, rel=1e-3)
    assert (after[0] - before[0])[[0, 2]].min() > 0
    assert np.array_equal(before[1:], after[1:])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Headset.named("muze"), "Choose from: grael"),
        (lambda: Headset.named("grael").select(["Q7"]), "unknown channel 'Q7'"),
        (lambda: Display([Flicker(31)]), "stay below 30 Hz"),
        (lambda: Flicker(10, waveform="saw"), "Choose from: sine"),
        (lambda: Generator(Person.draw(0), Headset.named("epoc"), DISPLAY, 0).look_at(2), "0 to 1"),
    ],
)
def test_bad_input_names_the_choices(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_generator_takes_nothing_stale_from_the_one_before():
    person, headset = Person.draw(1), Headset.named("grael")
    headset = replace(headset, channels=list(headset.channels))

    def eeg(display):
        generator = Generator(person, headset, display, seed=0)
        generator.look_at(0)
        generator.start_flicker()
        return generator.read(1024)

    targets = [Flicker(11, waveform="square", position_deg=[0, 0])]
    display = Display(targets, 60)
    before, display.refresh_hz = eeg(display), 144
    after = eeg(display)
    assert not np.array_equal(before, after)
    np.testing.assert_array_equal(after, eeg(Display(targets, 144)))
