"""A miswired helicopter, on the card's emulator and a virtual clock. The truth is the plant's."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from robots import RobotFault
from robots.helicopter import driver, emulator, model
from robots.helicopter.encoder_watch import EncoderWatch, TravelSignWatch
from robots.helicopter.parameters import RigParameters
from robots.helicopter.plant import Rotors
from robots.helicopter.safety_pilot import SafetyPilot

STOCK = RigParameters()
LAB = RigParameters(0.07, 11, 3, 0.1, 0.64, 0.1, 0, -32, 0.06, -0.053, 0.034, 0.013)  # As fitted.
RIGS = {
    "emulator": (STOCK, emulator.RIG),
    "a fifth lighter": (STOCK, replace(STOCK, hover_v=6)),
    "unfitted": (STOCK, LAB),
    "fitted": (LAB, LAB),
}


@pytest.fixture
def fly(monkeypatch):
    """Run the driver's own ticks until the motors are off, landing it after `seconds`."""
    now = SimpleNamespace(s=0.0)
    monkeypatch.setattr(emulator, "Stopwatch", lambda: lambda: now.s)
    virtual = SimpleNamespace(
        sleep=lambda s: setattr(now, "s", now.s + s + 1e-9), process_time=lambda: now.s
    )
    monkeypatch.setattr(emulator, "time", virtual)

    def fly(rigs, faults=None, *, seconds=0.0, late=None, target=None, card="q8_usb"):
        link = driver.HelicopterDriver("emulator", None, (0, 1), rigs[0])
        faults = dict(faults or {})
        rig = replace(rigs[1], imbalance=faults.pop("imbalance", rigs[1].imbalance))
        link._sdk, link._card = emulator, emulator.HIL(card, rig=rig, **faults)
        link._lock, link._ticks, card = link._card._lock, 0, link._card
        card.set_encoder_counts(driver.ENCODERS, 3, np.zeros(3, dtype=np.int32))
        pilot = link._autopilot = SafetyPilot(rigs[0], (model.REST, 0.0, 0.0), driver.TICK_S)
        pilot.fly_to(0, 0)
        ready_s, log = None, []
        with link._armed() as task:
            while pilot.flying:
                link._tick(task)
                log.append([*card.plant.angles, *card.plant.rates[:2], *3 * card.analog[:2]])
                if pilot.is_ready and ready_s is None:
                    ready_s = link.now()
                    if late:
                        card.plant_faults(**late)
                    pilot.fly_to(*np.radians(target or (0, 0)))
                if ready_s is not None and link.now() > ready_s + seconds:
                    pilot.land()
                assert link.now() < 40
        assert card.motor_volts() == (0, 0)
        elevation, _, pitch, rate, spin = np.degrees(log).T[:5]
        return SimpleNamespace(
            fault=pilot.fault, seconds=link.now(), highest=elevation.max(), last=elevation[-1],
            tilt=np.abs(pitch).max(), sink=-rate.min(), volts=np.abs(log)[:, 5:].max(),
            spin=np.abs(spin),
        )  # fmt: skip

    return fly


@pytest.mark.parametrize("rigs", RIGS.values(), ids=RIGS)
def test_a_sound_rig_takes_off_and_lands_despite_an_imbalance(fly, rigs):
    flight = fly(rigs, {"imbalance": 0.04}, seconds=3, target=(10, 10))
    assert flight.fault is None
    assert 5 < flight.highest < 13
    assert flight.last < -26.5
    assert flight.tilt < 28


@pytest.mark.parametrize("rigs", RIGS.values(), ids=RIGS)
@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"dead_encoder": "elevation"}, "elevation encoder shows no lift"),
        ({"dead_encoder": "pitch"}, "pitch encoder does not answer"),
        ({"reversed_encoder": "elevation"}, "elevation encoder counts backwards"),
        ({"reversed_encoder": "pitch"}, "pitch encoder counts backwards"),
        ({"amplifier_off": True}, "amplifier is on"),
        ({"swapped_motors": True, "imbalance": 0.01}, "motors are swapped"),
    ],
)
def test_a_miswired_rig_is_found_low_down_at_a_low_voltage(fly, rigs, faults, cause):
    flight = fly(rigs, faults)
    assert cause in flight.fault
    assert flight.seconds < 5
    assert flight.volts < 11
    assert flight.highest < 0
    assert flight.tilt < 20


@pytest.mark.parametrize(("twin", "rig"), RIGS.values(), ids=RIGS)
def test_slow_rotors_are_measured_before_the_pitch_loop_closes(fly, twin, rig):
    slow = replace(rig, rotor_lag_s=0.45)
    flight = fly((twin, slow))
    lag_s = float(re.search(r"too slow.* about (\S+) s", flight.fault)[1])
    assert (lag_s, flight.tilt < 20) == (pytest.approx(0.45, abs=0.07), True)
    assert fly((replace(rig, rotor_lag_s=lag_s), slow)).fault is None


@pytest.mark.parametrize("rigs", RIGS.values(), ids=RIGS)
@pytest.mark.parametrize("axis", emulator.ENCODERS)
def test_an_encoder_that_dies_in_flight_lands_it_clear_of_the_stops(fly, rigs, axis):
    flight = fly(rigs, late={"dead_encoder": axis}, seconds=10, target=(20, 20))
    assert f"the {axis} encoder has stopped counting" in flight.fault
    assert flight.highest < 30
    assert flight.tilt < 31  # The stop is at 32.
    assert flight.last < -26.5
    assert flight.sink < 30


@pytest.mark.parametrize("rigs", RIGS.values(), ids=RIGS)
def test_a_reversed_travel_encoder_is_found_before_the_beam_spins_up(fly, rigs):
    flight = fly(rigs, {"reversed_encoder": "travel"}, seconds=10, target=(0, 10))
    assert "travel encoder counts backwards" in flight.fault
    assert flight.spin.max() < 50
    assert flight.spin[-1] < 20
    assert flight.last < -26.5


def test_a_still_axis_is_not_dead_though_the_model_drifts_from_it():
    watch, level = EncoderWatch(STOCK, (0.0, 0.0, 0.0), 0.01), (STOCK.hover_v + 0.2,) * 2
    while watch.suspect is None:
        given = watch.update((0.0, 0.0, 0.0), level)
    assert (watch.suspect, watch.dead) == ("elevation", None)
    assert np.degrees(given[0]) == pytest.approx(3, abs=0.1)
    assert watch.update((-0.0015, 0.0, 0.0), level)[0] == -0.0015
    assert watch.suspect is None


def test_an_estimate_stops_at_the_table():
    watch = EncoderWatch(STOCK, (0.0, 0.0, 0.0), 0.01)
    for _ in range(2000):
        given = watch.update((0.0, 0.0, 0.0), (0.0, 0.0))
    assert (watch.dead, given[0]) == ("elevation", model.REST)


def test_a_voltage_that_is_no_number_never_reaches_the_card(fly, monkeypatch):
    monkeypatch.setattr(SafetyPilot, "update", lambda *angles: (np.nan, 0.0))
    with pytest.raises(RobotFault, match="no number"):
        fly(RIGS["emulator"])


def test_a_weak_rotor_is_cut_off_as_the_body_tips(fly):
    flight = fly(RIGS["emulator"], {"weak_rotor": "back"})
    assert "one rotor is much weaker" in flight.fault
    assert flight.highest < -22


def test_a_card_whose_lines_start_as_inputs_gets_them_set(fly, monkeypatch):
    assert fly(RIGS["emulator"], card="qpide").fault is None
    monkeypatch.setattr(emulator.HIL, "set_digital_directions", lambda *arguments: None)
    assert "amplifier is on" in fly(RIGS["emulator"], card="qpide").fault


@pytest.mark.parametrize("rig", [STOCK, LAB], ids=["stock", "fitted"])
def test_no_real_flight_is_taken_for_a_faulty_encoder(shared, rig):
    paths = sorted(shared.glob("machines/helicopter/*.csv"))
    assert paths
    for path in paths:
        log = np.loadtxt(path, delimiter=",", skiprows=1)
        log = log[np.argmax(log[:, 3] > model.REST + np.radians(4)) :]
        watch, rotors = EncoderWatch(rig, tuple(log[0, 3:]), 0.01), Rotors(rig.rotor_lag_s, 0.01)
        for row in log.tolist():
            watch.update(row[3:], rotors.advance(3 * row[1], 3 * row[2]))
        assert watch.dead is None, path.name
        signs = TravelSignWatch(0.01)
        assert not any(signs.is_backwards(*row) for row in log[:, 4:].tolist()), path.name
