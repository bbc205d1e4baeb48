"""Import this before pylsl: it keeps liblsl on loopback, or stops the benchmark."""

import os
import sys
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_api.cfg")

import pylsl

_probe = pylsl.StreamOutlet(pylsl.StreamInfo("probe", "probe", source_id="probe"))
if _probe.get_info().session_id() != "ssvep-twin-test":
    sys.exit("liblsl is not confined to loopback")
del _probe
