"""The one closed loop. Start reading at `task.py`."""
