"""The built-in scenarios, and in `studies/` the built-in studies, as commented TOML."""

from pathlib import Path

__all__ = ["FOLDER"]

FOLDER = Path(__file__).parent
