from math import radians

import numpy as np
import pytest

from robots import RobotFault
from robots.arm import model
from robots.arm.servos import ServoFlaws, Servos
from robots.backend import Sample

TO_THE_BLOCK = "right right right clockwise backward down down down"


@pytest.fixture
def env(make):
    env = make("arm")
    env.reset(seed=0)
    return env


def obey(env, commands):
    return [env.step(env.commands.index(command))[4] for command in commands.split()][-1]


def block_height_mm(env):
    return env.pose()[model.BLOCK][2] * 1000


@pytest.mark.parametrize("name", model.PROFILES)
def test_kinematics_agree_with_bullet_and_with_their_inverse(make, name):
    env = make("arm", model=name)
    env.reset()
    bullet, rng = env.backend.bullet, np.random.default_rng(0)
    for grip in rng.uniform(
        [0.14, -0.06, 0.02, -0.5, 0.02], [0.17, 0.06, 0.08, 0.5, 0.05], (20, 5)
    ):
        angles = env.profile.angles_for(grip)
        np.testing.assert_allclose(env.profile.grip_of(angles), grip, atol=1e-9)
        for joint, angle in enumerate([*angles[:5], 0]):
            bullet.resetJointState(0, joint, angle)
        finger = bullet.getLinkState(0, 5, computeForwardKinematics=True)[4:]
        tool = bullet.multiplyTransforms(*finger, (0, 0, 0.0165), (0, 0, 0, 1))[0]
        np.testing.assert_allclose(tool, grip[:3], atol=1e-5)


def test_it_homes_before_time_zero(env):
    trace = env.trace()
    gripper = trace.paths["gripper"]
    assert trace.time_s[0] < -2
    assert np.linalg.norm(gripper[0] - gripper[-1]) > 0.1
    np.testing.assert_allclose(gripper[-1], [0.16, 0, 0.072], atol=0.002)


def test_the_block_is_lifted_with_no_constraint(env):
    obey(env, f"{TO_THE_BLOCK} grab up up")
    assert block_height_mm(env) == pytest.approx(50, abs=3)
    assert env.backend.bullet.getNumConstraints() == 0


def test_without_friction_the_block_slips_out(env):
    for finger in (5, 6):
        env.backend.bullet.changeDynamics(0, finger, lateralFriction=0)
    obey(env, f"{TO_THE_BLOCK} grab up up")
    assert block_height_mm(env) == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize(
    "mistake",
    [
        "down down down grab up",
        "right right right clockwise backward down down grab up",
        f"{TO_THE_BLOCK} grab up up left release",
    ],
    ids=["grab beside the block", "grab above it", "early release"],
)
def test_a_mistake_leaves_the_block_on_the_table_and_is_recovered_from(env, play, mistake):
    info = obey(env, mistake)
    assert block_height_mm(env) == pytest.approx(10, abs=0.5)
    assert not env.pose()[model.HELD]
    assert play(env, info=info)[1]["is_success"]


@pytest.mark.parametrize("name", model.PROFILES)
def test_the_task_survives_one_wrong_command_in_five(make, name):
    env, successes = make("arm", model=name), []
    for seed in range(5):
        rng, (_, info), over = np.random.default_rng(seed), env.reset(seed=seed), False
        for _ in range(100):
            if not over:
                action = rng.integers(11) if rng.random() < 0.2 else info["best_action"]
                _, _, over, _, info = env.step(action)
        successes.append(info["is_success"])
    assert all(successes)


def test_a_block_out_of_reach_ends_the_task(env):
    env.backend.bullet.resetBasePositionAndOrientation(2, (0.3, 0.2, 0.01), (0, 0, 0, 1))
    _, _, over, _, info = env.step(0)
    assert over
    assert not info["is_success"]


def test_the_stop_command_ends_a_move_and_the_task_goes_on(make):
    env = make("arm", step_s=0.05)
    env.reset(seed=0)
    obey(env, "clockwise stop")
    env.wait(1)
    assert 3 < np.degrees(env.pose()[4]) < 10
    assert obey(env, "up")["refused"] is None


def test_an_emergency_stop_holds_the_pose_and_the_block(env):
    obey(env, f"{TO_THE_BLOCK} grab up up")
    env.stop()
    with pytest.raises(RobotFault):
        env.step(0)
    assert block_height_mm(env) == pytest.approx(50, abs=3)


def turn(servos, degrees, seconds=0.1):
    servos.command(np.radians([degrees]), seconds)
    ticks = 0
    while servos.moving:
        servos.advance()
        ticks += 1
    return ticks / 100, *np.degrees([servos.ramps[0], servos.horns[0]])


def test_servos_have_resolution_deadband_backlash_and_a_top_speed():
    servos = Servos(np.zeros(6), radians(0.24), ServoFlaws.of(), tick_s=0.01)
    assert turn(servos, 12.05, seconds=1) == pytest.approx((1, 12, 11.75), abs=0.011)
    assert turn(servos, 12.24)[1] == pytest.approx(12)
    assert turn(servos, 6)[2] == pytest.approx(6.25)
    assert turn(servos, 96, seconds=0.02)[0] == pytest.approx(90 / 375, abs=0.011)


def test_a_servo_lags_and_settles_off_its_command():
    flaws = ServoFlaws.of({"base": 2}, backlash_deg=1, lag_s=0.125)
    servos = Servos(np.zeros(6), radians(0.24), flaws, tick_s=0.01)
    assert turn(servos, 12, seconds=1) == pytest.approx((1.125, 12, 13.5), abs=0.016)


def test_servos_that_each_keep_their_bound_may_not_put_the_gripper_into_the_table(make):
    profile = make("arm").profile
    angles = profile.angles_for(np.array([0.16, 0, 0.012, 0, 0.05]))
    assert profile.collision(angles) is None
    sagging = angles + np.radians([0, 4.3, 4.3, 4.3, 0, 0])
    depth_mm = -1000 * profile.tool_position(sagging)[2]
    sample = Sample(0, sagging, angles)
    assert (
        profile.limits.breach(sample, sample) == f"the gripper is {depth_mm:.1f} mm below the table"
    )
