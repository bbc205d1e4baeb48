"""A short film of the robot, redrawn from its trace."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from robots import Trace
from twin.loop.robot import optional
from twin.reports.page import Cutout, data_uri
from twin.scenario import Scenario
from twin.session.envs import make_env

FRAMES = 40
SIZE = (480, 360)
FRAME_MS = 240
LAST_FRAME_MS = 2000


def animate(scenario: Scenario, trace: Trace) -> Cutout | None:
    """Return the film, or None for a robot that cannot draw itself."""
    with make_env(scenario) as env:
        if (draw := optional(env, "draw")) is None:
            return None
        frames = []
        for index in _moments(trace):
            frame = Image.fromarray(draw(trace.poses[index], *SIZE))
            time = f"{max(trace.time_s[index], 0):.0f} s"
            ImageDraw.Draw(frame).text((10, 8), time, "black", ImageFont.load_default(16))
            frames.append(frame)
    film = io.BytesIO()
    durations = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
    frames[0].save(film, "WEBP", save_all=True, append_images=frames[1:], duration=durations)
    return Cutout(data_uri(film.getvalue(), "image/webp"), SIZE[0])


def _moments(trace: Trace) -> list[int]:
    """Space the frames evenly along the motion, which skips the time spent waiting."""
    moved = np.linalg.norm(np.diff(trace.poses, axis=0), axis=1)
    longest = np.percentile(moved, 99) if moved.size else 0.0
    progress = np.concatenate([[0.0], np.cumsum(np.minimum(moved, longest))])
    chosen = np.searchsorted(progress, np.linspace(0, progress[-1], FRAMES - 1))
    return sorted({*map(int, chosen), len(progress) - 1})
