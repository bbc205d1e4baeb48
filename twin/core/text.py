"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
import tomllib
from collections.abc import Generator
from pathlib import Path
from typing import Any

from twin.core.errors import InputError
from twin.core.limits import MAX_SETTINGS_BYTES, check_file

log = logging.getLogger("twin")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# From the surrogate that stands for a byte that is no UTF-8, to that byte's usual meaning.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_NO_UNICODE = re.compile("[\udc80-\udcff]")
_BLOCK_CHARACTERS = 2**19


def read_text(path: Path, max_bytes: int = MAX_SETTINGS_BYTES) -> str:
    """Return the file's text, with every line ending as a line feed."""
    return "".join(text_blocks(path, max_bytes))


def text_blocks(path: Path, max_bytes: int) -> Generator[str, None, None]:
    """Yield the file's text in blocks of whole lines, with every line ending as a line feed.

    Bytes that are no Unicode are read as Windows-1252. Numbers and keys are the same in every
    legacy code page, so another one can only change how an accented name is spelt.
    """
    check_file(path, max_bytes)
    warned = False
    try:
        with path.open("rb") as raw:
            encoding = _evident_encoding(raw.read(200))
        errors = "strict" if encoding else "surrogateescape"
        with path.open(encoding=encoding or "utf-8", errors=errors) as file:
            while text := file.read(_BLOCK_CHARACTERS) + file.readline():
                if "\n" in text:  # A power cut leaves NULs at the end of a file that was growing.
                    text = text.rstrip("\0")
                if "\0" in text:
                    raise InputError(
                        f"{path}: it holds NUL bytes, so it is damaged or not a text file"
                    )
                if not text.isascii() and _NO_UNICODE.search(text):
                    text = text.translate(_WINDOWS_1252)
                    if not warned:
                        log.warning(
                            "note: %s is not UTF-8, so its accents are read as Windows-1252", path
                        )
                    warned = True
                yield text.lstrip("\ufeff").rstrip("\x1a")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{path}: damaged or truncated {encoding} text") from error


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from error
    except RecursionError as error:
        raise InputError(f"{path}: the values are nested too deeply") from error


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of Latin text is zero.
    head = content[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return None


def _hint(text: str, message: str) -> str:
    """Quote the line that TOML refused, and name the slip if it is a common one."""
    place = re.search(r"at line (\d+)", message)
    lines = text.split("\n")
    line = lines[int(place[1]) - 1 if place else -1][:200]
    slips = {
        r"=\s*-?\d+,\d": "write decimals with a point",
        "[\u201c\u201d\u2018\u2019]": "use straight quotes",
        "[\u00a0\u200b]": "the line holds a no-break or zero-width space",
        r'"[^"]*\\': "put a path with backslashes in 'single quotes'",
        r"=\s*(True|False|TRUE|FALSE)": "write true and false in lower case",
    }
    advice = next((f" ({fix})" for slip, fix in slips.items() if re.search(slip, line)), "")
    return f": {line.strip()}{advice}" if line.strip() else ""
