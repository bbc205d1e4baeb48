"""Film a synthetic person steering the Panda through its reaching task, and write panda.gif.

Shows `twin.ThroughEEG`, which sends each action through EEG and a decoder, and how to redraw a
robot from its trace. The film does not flicker: it shows no targets, has one palette for all
frames, and fades into its own start. `python film_the_panda.py 20` makes a quick, rough one.
"""

import sys

import gymnasium
import numpy as np
from PIL import Image

import robots
import twin

FRAMES = int(sys.argv[1]) if sys.argv[1:] else 104
FADE_FRAMES = 8
FRAME_MS, PAUSE_MS = 100, 1000
DRAWN, CROP, SHOWN = (1120, 840), (150, 50, 1030, 710), (440, 330)  # Shrinking smooths the edges.


def evenly_along_the_motion(trace: robots.Trace) -> np.ndarray:
    """Choose the poses to draw, skipping the seconds in which the person gazes."""
    steps_m = np.linalg.norm(np.diff(trace.paths["tool"], axis=0), axis=1)
    travelled_m = np.concatenate([[0], np.cumsum(steps_m)])
    moments = np.searchsorted(travelled_m, np.linspace(0, travelled_m[-1], FRAMES))
    return trace.poses[[*moments[:-1], -1]]


with twin.ThroughEEG(gymnasium.make("SSVEPTwin/PandaReach-v0"), "panda-reach") as env:
    _, info = env.reset(seed=0)
    finished = False
    while not finished:
        _, _, finished, _, info = env.step(info["best_action"])
    panda = env.unwrapped
    frames = [
        Image.fromarray(panda.draw(pose, *DRAWN)).resize(SHOWN, Image.Resampling.BOX, CROP)
        for pose in evenly_along_the_motion(panda.trace())
    ]

first, last = frames[0], frames[-1]
fade = [Image.blend(last, first, (n + 1) / (FADE_FRAMES + 1)) for n in range(FADE_FRAMES)]
samples = Image.fromarray(np.vstack([first, last, fade[FADE_FRAMES // 2]]))
palette = samples.quantize(48, Image.Quantize.MAXCOVERAGE, kmeans=1)
film = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames + fade]
durations_ms = [PAUSE_MS, *[FRAME_MS] * (FRAMES - 2), PAUSE_MS, *[FRAME_MS] * FADE_FRAMES]
film[0].save("panda.gif", save_all=True, append_images=film[1:], duration=durations_ms, loop=0)
print(f"Wrote panda.gif: {len(film)} frames, {sum(durations_ms) / 1000:.0f} s")
