"""Commands that are printed for the user to paste, quoted for this system's shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def quote(word: str, platform: str = sys.platform) -> str:
    r"""Quote one argument. On Windows, that is for cmd.exe, which knows no single quotes.

    >>> print(quote("my file.csv", "linux"), quote(r"C:\eeg\a.csv", "win32"))
    'my file.csv' C:\eeg\a.csv
    >>> print(quote('*"a": 1*=10', "win32"), quote("1=8,2=9", "win32"), quote("a b\\", "win32"))
    "*""a"": 1*=10" "1=8,2=9" "a b\\"
    """
    if platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w./:\\=-]+", word):  # PowerShell would make a list at a comma.
        return word
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def join(words: Iterable[str]) -> str:
    return " ".join(map(quote, words))
