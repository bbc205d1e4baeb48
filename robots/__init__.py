"""Commands in, motion out: robots as Gymnasium envs, simulated or real.

>>> import gymnasium
>>> env = gymnasium.make("SSVEPTwin/PandaReach-v0")
>>> observation, info = env.reset(seed=0)
>>> env.unwrapped.commands[info["best_action"]]
'forward'
>>> env.close()
"""

import gymnasium

from robots.conformance import check_robot
from robots.errors import RobotFault
from robots.real.preflight import preflight
from robots.shadow import Shadow
from robots.task import Task
from robots.trace import Trace
from robots.urdf.env import UrdfRobot
from robots.urdf.link import JointLink
from robots.urdf.mechanism import Mechanism
from robots.validation import Validation

__all__ = [
    "JointLink",
    "Mechanism",
    "RobotFault",
    "Shadow",
    "Task",
    "Trace",
    "UrdfRobot",
    "Validation",
    "check_robot",
    "preflight",
]

gymnasium.register("SSVEPTwin/PandaReach-v0", "robots.panda.env:PandaReach")
gymnasium.register("SSVEPTwin/ServoArmPick-v0", "robots.arm.env:ServoArmPick")
gymnasium.register("SSVEPTwin/Helicopter-v0", "robots.helicopter.env:Helicopter")
gymnasium.register("SSVEPTwin/Tabletop-v0", "robots.tabletop.env:Tabletop")
