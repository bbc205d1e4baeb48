"""The last line of a written scenario, by which its command knows it again until it is edited."""

import re
import zlib
from typing import NamedTuple


class Writer(NamedTuple):
    """A command that writes scenarios. `description` is a pattern for the one that it gives."""

    command: str
    example: str
    description: str


TUNE = Writer("tune", "tuned.toml", ".*, tuned")
IDENTIFY = Writer("identify", "rig.toml", r".*, with its robot fitted to \d+ trace\(s\)")


def stamped(writer: Writer, text: str) -> str:
    checksum = f"{zlib.crc32(text.encode()):08x}"
    return f"{text}\n# `twin {writer.command}` may replace this until it is edited ({checksum}).\n"


def is_stamped(writer: Writer, content: bytes) -> bool:
    text = content.decode(errors="replace").replace("\r\n", "\n")
    # Files from before the stamp have no comment, and their description after their format.
    if re.fullmatch(f'format = 1\ndescription = "{writer.description}"\n[^#]*', text):
        return True
    return text == stamped(writer, text.rpartition("\n#")[0])
