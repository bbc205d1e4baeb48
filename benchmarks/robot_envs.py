"""Speed and memory of the robot envs alone, beside bare PyBullet and panda-gym.

Each env plays its task with the best actions, in a process of its own, timed in CPU seconds.
"Paced" has the scenario's pause before each command, in which a robot at rest costs nothing;
"continuous" steers ten times a second, so the physics never rests.

python benchmarks/robot_envs.py [--peer PYTHON]    # PYTHON: an interpreter that has panda-gym
"""

import argparse
import json
import os
import subprocess
import sys

PACES_S = {"PandaReach": (3, 2), "ServoArmPick": (3.64, 1.36), "Helicopter": (4, 0.5)}
REPORT = """
def report(*episodes):
    import json, resource, time
    speeds = []
    for episode in episodes:
        episode()
        started_s = time.process_time()
        speeds.append(sum(episode() for _ in range(5)) / (time.process_time() - started_s))
    print("\\n" + json.dumps([speeds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))
"""
OURS = """
import sys, gymnasium, robots
name, pause_s, step_s = f"SSVEPTwin/{sys.argv[1]}-v0", *map(float, sys.argv[2:])
def play(env, pause_s):
    (_, info), over = env.reset(seed=0), False
    while not over:
        env.unwrapped.wait(pause_s)
        _, _, over, _, info = env.step(info["best_action"])
    return env.unwrapped.backend.latest.time_s
paced, steered = gymnasium.make(name, step_s=step_s), gymnasium.make(name, action_mode="continuous")
report(lambda: play(paced, pause_s), lambda: play(steered, 0))
"""
BARE = """
import pybullet, pybullet_data
pybullet.connect(pybullet.DIRECT)
pybullet.setGravity(0, 0, -9.81)
pybullet.loadURDF(f"{pybullet_data.getDataPath()}/franka_panda/panda.urdf", useFixedBase=True)
report(lambda: len([pybullet.stepSimulation() for _ in range(4800)]) / 240)
"""
PANDA_GYM = """
import gymnasium, panda_gym
env = gymnasium.make("PandaReach-v3").unwrapped
env.reset(seed=0)
report(lambda: len([env.step(env.action_space.sample()) for _ in range(200)]) * env.sim.dt)
"""


def show(label: str, python: str, script: str, *arguments: object) -> None:
    command = [python, "-c", REPORT + script, *map(str, arguments)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    ran = subprocess.run(command, capture_output=True, text=True, env=one_thread)
    if ran.returncode:
        sys.exit(f"{label} failed:\n{ran.stderr}")
    speeds, peak_mb = json.loads(next(x for x in ran.stdout.splitlines() if x.startswith("[[")))
    print(f"{label:<24}{''.join(f'{speed:>10.0f} x' for speed in speeds):>24}{peak_mb:>7.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", metavar="PYTHON")
    peer = parser.parse_args().peer
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start")
    print(f"{'':<24}{'paced':>12}{'continuous':>12}{'peak':>10}")
    for name, pace_s in PACES_S.items():
        show(name, sys.executable, OURS, name, *pace_s)
    show("bare PyBullet Panda", sys.executable, BARE)
    if peer:
        show("panda-gym PandaReach", peer, PANDA_GYM)


if __name__ == "__main__":
    main()
