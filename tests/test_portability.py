import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
UNIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def test_only_emulators_import_unix_modules_at_the_top():
    offenders = []
    for package in ("decoders", "synth_eeg", "robots", "twin"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                names = (
                    {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()
                )
                if (names | {getattr(node, "module", None)}) & UNIX_ONLY:
                    offenders.append(path)
    assert [path for path in offenders if "emulator" not in path.name] == []


def test_help_loads_no_heavy_package():
    code = "import sys, twin.cli; twin.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numpy", "pydantic", "mne", "gymnasium", "matplotlib"} & set(loaded) == set()
