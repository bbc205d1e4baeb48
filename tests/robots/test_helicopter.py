from math import radians

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from robots import RobotFault
from robots.helicopter import model
from robots.helicopter.autopilot import Autopilot, gain
from robots.helicopter.body import HelicopterBody
from robots.helicopter.parameters import RigParameters
from robots.helicopter.plant import Plant, Rotors, accelerations, added_torques

KF, MH, MW, LA, LH, LW, G = 0.1188, 1.15, 1.87, 0.6604, 0.1778, 0.4699, 1.170
START = np.radians([5.0, -10.0, 8.0])


def points(angles):
    """The front rotor, the back rotor and the counterweight; and the thrust's direction."""
    travel, elevation, pitch = angles
    out = np.array([np.cos(travel), np.sin(travel), 0])
    left, up = np.array([-out[1], out[0], 0]), np.array([0, 0, 1])
    beam = out * np.cos(elevation) + up * np.sin(elevation)
    above = up * np.cos(elevation) - out * np.sin(elevation)
    bar = left * np.cos(pitch) + above * np.sin(pitch)
    thrust = above * np.cos(pitch) - left * np.sin(pitch)
    return np.array([LA * beam + LH * bar, LA * beam - LH * bar, -LW * beam]), thrust


def reference(volts, times):
    """d'Alembert's principle on three point masses: it shares no equation with the product."""
    masses, h = np.array([MH / 2, MH / 2, MW]), 1e-4

    def slope(time, y):
        angles, rates = y[:3], y[3:]
        here, thrust = points(angles)
        jacobian = np.stack([points(angles + 1e-20j * e)[0].imag / 1e-20 for e in np.eye(3)], -1)
        curving = (points(angles + h * rates)[0] - 2 * here + points(angles - h * rates)[0]) / h**2
        forces = np.outer([*volts(time), 0], KF * thrust) - masses[:, None] * curving
        torques = np.einsum("pxq,px->q", jacobian, forces) - [0, G * np.cos(angles[1]), 0]
        inertia = np.einsum("p,pxq,pxr->qr", masses, jacobian, jacobian)
        return [*rates, *np.linalg.solve(inertia, torques)]

    return solve_ivp(slope, (0, 2), [*START, 0, 0, 0], t_eval=times, rtol=1e-8, atol=1e-9).y[:3].T


def volts(time):
    twist = 1.2 * np.cos(3 * time) - 0.25
    return 9 + twist, 9 - twist


@pytest.fixture
def body():
    body = HelicopterBody(RigParameters())
    body.start(np.zeros(2), np.random.default_rng(0))
    yield body
    body.close()


def fly_open_loop(body, start, volts):
    for joint, angle in enumerate(start):
        body.bullet.resetJointState(body.robot, joint, angle, 0)
    angles = []
    for tick in range(2 * body.rate_hz):
        body.drive(*volts((tick + 0.5) / body.rate_hz))
        angles.append(body.angles())
    return np.array(angles)[:, [1, 0, 2]]


def test_bullet_agrees_with_scipy_within_a_tenth_of_a_degree(body):
    angles = fly_open_loop(body, START, volts)
    assert np.degrees(np.ptp(angles, axis=0)).min() > 5
    error = angles - reference(volts, np.linspace(0, 2, len(angles) + 1)[1:])
    assert np.degrees(np.abs(error)).max() < 0.1


def test_the_emulators_plant_agrees_with_scipy():
    plant = Plant(RigParameters(), 0.002)
    plant.angles = START[[1, 0, 2]]
    for tick in range(1000):
        plant.advance(*volts((tick + 0.5) / 500))
    assert np.degrees(np.abs(plant.angles[[1, 0, 2]] - reference(volts, [2]))).max() < 0.01


def test_the_gain_is_the_vendors():
    front = np.array([37.67, 13.21, -11.50, 20.95, 4.769, -16.10, 10, -1])
    np.testing.assert_allclose(gain(), [front, front * [1, -1, -1, 1, -1, -1, 1, -1]], rtol=1e-3)


def test_it_hovers_on_the_vendors_voltage(body):
    body.run(5)
    flown = np.mean([sample.state[3:] for sample in body.run(5)], axis=0)
    np.testing.assert_allclose(flown, 7.456, atol=0.02)
    assert np.abs(fly_open_loop(body, [0, 0, 0], lambda _: (7.456, 7.456))).max() < radians(0.01)


def test_travel_comes_only_from_pitching(body):
    level = fly_open_loop(body, [0, -0.2, 0], lambda _: (9, 9))
    pitched = fly_open_loop(body, [0, -0.2, radians(10)], lambda _: (9, 9))
    assert np.abs(level[:, 0]).max() < 1e-9 < 0.3 < np.ptp(level[:, 1])
    assert pitched[-1, 0] < radians(-20)


@pytest.mark.parametrize(
    ("command", "wanted"),
    [("left", [0, 10]), ("right", [0, -10]), ("up", [10, 0]), ("down", [-10, 0])],
)
def test_a_step_has_arrived_after_4_5_s(make, command, wanted):
    env = make("helicopter", step_s=4.5)
    env.reset()
    observation = env.step(env.commands.index(command))[0]
    np.testing.assert_allclose(np.degrees(observation[:2]), wanted, atol=1.5)


def test_it_takes_off_from_rest_and_lands_softly_on_quantised_encoders(make, play):
    env = make("helicopter", route=["up 1"])
    play(env)
    signals = env.trace().signals
    elevation = signals["elevation"].measured
    np.testing.assert_allclose(elevation[[0, -1]], -27.5, atol=0.3)
    assert np.diff(elevation).min() / 0.05 > -15
    assert abs(signals["front motor"].measured[-1]) < 0.1
    counts = elevation * 4096 / 360
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)


def test_a_stop_lands_it(make):
    env = make("helicopter", step_s=1)
    env.reset()
    env.step(env.commands.index("left"))
    env.stop()
    with pytest.raises(RobotFault):
        env.wait(0)
    assert env.pose()[0] == pytest.approx(model.REST, abs=0.01)


def test_no_reading_drives_a_motor_past_24_v():
    autopilot = Autopilot(RigParameters(), (0, 0, 0), 0.002)
    autopilot.fly_to(0.5, 3)
    readings = np.random.default_rng(0).uniform(-3, 3, (2000, 3))
    assert np.abs([autopilot.update(*reading) for reading in readings]).max() == pytest.approx(24)


@pytest.mark.parametrize("wrong", ["undo", "right", "up", "down"])
def test_a_wrong_command_costs_one_more(make, play, wrong):
    env = make("helicopter", step_s=0.5, route=["left 3"])
    env.reset()
    env.step(env.commands.index("left"))
    actions, info = play(env, info=env.step(env.commands.index(wrong))[4])
    first = "left" if wrong == "undo" else "undo"
    assert [env.commands[action] for action in actions] == [first, "left", "left"]
    assert info["is_success"]


def test_there_is_nothing_to_undo_at_the_start(make):
    env = make("helicopter", step_s=0.1)
    env.reset()
    assert env.step(env.commands.index("undo"))[4]["refused"] == "There is no step to undo"


def test_bullet_and_the_plant_agree_on_a_rig_with_friction_lag_and_drag():
    rig = RigParameters(0.07, 8, 3, 0.12, 0.6, 0.1, 0.02, -40, -0.06, 0.03, 0.03, 0.02)
    body, plant = HelicopterBody(rig), Plant(rig, 1 / 200)
    body.build(np.zeros(2), np.random.default_rng(0))
    body.bullet.setGravity(0, 0, -9.81)
    body.bullet.setTimeStep(1 / 200)
    plant.angles = START[[1, 0, 2]]
    for tick in range(400):
        plant.advance(*volts((tick + 0.5) / 200))
    angles = fly_open_loop(body, START, volts)
    body.close()
    assert np.degrees(np.ptp(angles, axis=0)).min() > 5
    assert np.degrees(np.abs(angles[-1] - plant.angles[[1, 0, 2]])).max() < 0.2


def test_each_added_parameter_has_its_textbook_effect():
    def accelerations_of(elevation=0.0, rates=(0, 0, 0), volts=(0, 0), **parameters):
        angles = np.array([elevation, 0, 0])
        return accelerations(RigParameters(**parameters), angles, np.array(rates), volts)

    beam, body = MH * LA**2 + MW * LW**2, MH * LH**2
    assert accelerations_of(radians(-50), hang_deg=-50)[0] == pytest.approx(0, abs=1e-12)
    assert accelerations_of(volts=(11, 11), hover_v=11, thrust_n_per_v=0.06)[0] == pytest.approx(
        0, abs=1e-12
    )
    assert accelerations_of(rates=(0, 0, 1), pitch_friction_nms=0.02)[2] == pytest.approx(
        -0.02 / body
    )
    yawing = accelerations_of(volts=(5, 5), rotor_yaw_m=0.05)[1]
    assert yawing == pytest.approx(0.05 * 10 * KF / (beam + body))
    assert accelerations_of(volts=(5, 5), imbalance=0.02)[2] == pytest.approx(0.1 * KF * LH / body)
    # A gyroscope whose axis tips back by the beam's rise precesses about the beam.
    precession = accelerations_of(rates=(1, 0, 0), rotor_momentum_nms=0.05)[2]
    assert precession == pytest.approx(0.05 / body)
    rotors = Rotors(lag_s=0.1, tick_s=0.01)
    means = [rotors.advance(1, 0)[0] for _ in range(10)]
    assert (rotors.volts[0], np.mean(means)) == pytest.approx((1 - np.exp(-1), np.exp(-1)))


def test_spinning_rotors_do_no_work_and_the_spring_levels_the_body():
    angles, rates = np.array([0.3, 1.0, -0.4]), np.array([0.2, -0.7, 0.5])
    spinning = added_torques(RigParameters(rotor_momentum_nms=0.1), angles, rates, 0.0)
    assert np.abs(spinning).min() > 1e-3
    assert np.dot(spinning, rates) == pytest.approx(0, abs=1e-12)
    sprung = added_torques(RigParameters(pitch_spring_nm=0.1), angles, rates, 0.0)
    assert sprung[2] == pytest.approx(0.1 * np.sin(0.4))
