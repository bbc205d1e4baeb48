"""Drive the simulated servo arm as a Gymnasium env, with no EEG, and photograph it in arm.png.

The agent follows the env's hint, but one command in five is a random one, as a decoder's might be.
"""

import gymnasium
import numpy as np
from PIL import Image

import robots  # noqa: F401  (It registers the envs.)

SLIP_RATE = 0.2
rng = np.random.default_rng(0)

with gymnasium.make("SSVEPTwin/ServoArmPick-v0", render_mode="rgb_array") as env:
    commands = env.unwrapped.commands
    _, info = env.reset(seed=0)
    finished = False
    while not finished:
        slips = rng.random() < SLIP_RATE
        action = rng.integers(len(commands)) if slips else info["best_action"]
        _, reward, finished, _, info = env.step(action)
        print(f"{commands[action]:<17} reward {reward:+.1f}{'  (at random)' if slips else ''}")
    Image.fromarray(env.render()).save("arm.png")

print("The block is on its mark." if info["is_success"] else "The task failed.")
