"""What stands between a program and a machine's first move."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import robots
from robots.arm import emulator as arm_emulator
from robots.helicopter.driver import HelicopterDriver
from robots.helicopter.parameters import RigParameters

ARM = "SSVEPTwin/ServoArmPick-v0"


def test_there_is_no_default_address(make, robot):
    with pytest.raises(ValueError, match="needs an address"):
        make(robot, backend="real", confirm=True)


@pytest.mark.parametrize("confirm", [False, "no", 1])
def test_a_machine_needs_a_confirmation(make, board, confirm):
    with pytest.raises(ValueError, match="confirm=True"):
        make("arm", backend="real", address=board.address, confirm=confirm)


def test_faults_are_for_emulators_and_have_known_names(make, board):
    with pytest.raises(ValueError, match="only be planted"):
        make("arm", backend="real", address=board.address, confirm=True, faults={"stuck": "base"})
    with pytest.raises(ValueError, match=r"Choose from: weak_rotor, .*cut_after_s"):
        make("helicopter", backend="real", address="emulator", faults={"stuck": "base"})
    with pytest.raises(ValueError, match="Choose from: base, shoulder"):
        make("arm", backend="real", address="emulator", faults={"stuck": "knee"})


def test_a_missing_device_says_what_to_check(make, tmp_path):
    with pytest.raises(robots.RobotFault, match=r"cannot open the serial port .* Check the cable"):
        make("arm", backend="real", address=str(tmp_path / "tty"), confirm=True)


@pytest.mark.parametrize(
    ("robot", "module", "advice"),
    [
        ("panda", "franka", "pip install franka-rs"),
        ("arm", "serial", "pip install pyserial"),
        ("helicopter", "quanser", "SDK"),
    ],
)
def test_a_missing_library_says_what_to_install(env_id, module, advice, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    name, ok, detail = robots.preflight(env_id, "q8_usb" if module == "quanser" else "emulator")[-1]
    assert (name, ok) == ("library", False)
    assert advice in detail


def test_the_vendors_package_without_its_runtime_is_explained(tmp_path, monkeypatch):
    (tmp_path / "quanser.py").write_text("raise OSError('libhil.so not found')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(robots.RobotFault, match=r"libhil.so not found.*Install the Quanser SDK"):
        HelicopterDriver("q8_usb", None, (0, 1), RigParameters()).library()


def test_a_missing_franka_sim_says_how_to_install_it(tmp_path, monkeypatch):
    pytest.importorskip("franka")
    monkeypatch.setenv("SSVEP_TWIN_FRANKA_SIM", str(tmp_path))
    assert "install_emulator" in robots.preflight("SSVEPTwin/PandaReach-v0", "emulator")[-1].detail


def test_the_arms_preflight_moves_nothing(board):
    checks = robots.preflight(ARM, board.address)
    assert [check[:2] for check in checks] == [
        (n, True) for n in ("limits", "library", "link", "state")
    ]
    assert board.moves == 0


def test_the_pandas_preflight_moves_nothing(franka_sim):
    before = franka_sim.joints()
    assert all(
        check.passed for check in robots.preflight("SSVEPTwin/PandaReach-v0", franka_sim.address)
    )
    time.sleep(0.1)
    np.testing.assert_allclose(franka_sim.joints(), before, atol=1e-4)


def test_an_unfit_arm_fails_the_preflight_and_does_not_start(make, board, monkeypatch):
    monkeypatch.setattr(arm_emulator, "BATTERY_MV", 4900)
    name, ok, detail = robots.preflight(ARM, board.address)[-1]
    assert (name, ok) == ("state", False)
    assert "4.9 V" in detail
    with pytest.raises(robots.RobotFault, match=r"4\.9 V"):
        make("arm", backend="real", address=board.address, confirm=True).reset()
    assert board.moves == 0


def test_a_stop_before_the_start_moves_nothing(make, board):
    env = make("arm", backend="real", address=board.address, confirm=True)
    env.stop()
    with pytest.raises(robots.RobotFault):
        env.reset()
    env.close()
    assert board.moves == 0


def test_a_pandas_preflight_leaves_its_caller_no_real_time_priority(franka_sim):
    for address in ("emulator", franka_sim.address):  # The second is treated as a machine.
        assert robots.preflight("SSVEPTwin/PandaReach-v0", address)[-1].passed
        assert os.sched_getscheduler(0) == os.SCHED_OTHER


def test_an_emulated_panda_leaves_real_time_priority_to_the_librarys_loop(needs_franka_sim, make):
    env = make("panda", backend="real", address="emulator")
    env.reset()
    threads = Path(f"/proc/{env.backend.process.pid}/task").iterdir()
    ours = [each for each in threads if not (each / "comm").read_text().startswith("franka-")]
    assert {os.sched_getscheduler(int(thread.name)) for thread in ours} == {os.SCHED_OTHER}
