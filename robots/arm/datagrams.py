"""The bridge's datagrams: one JSON object, then with a key a newline and its HMAC-SHA256 in hex."""

import hmac
import ipaddress
import json
import os
from typing import Any

FORMAT = 1
KEY_VARIABLE = "SSVEP_TWIN_BRIDGE_KEY"
SHORTEST_KEY = 16
LARGEST = 1024


def key_for(host: str) -> bytes | None:
    """Return the shared key from the environment. Only loopback may do without."""
    key = os.environ.get(KEY_VARIABLE, "")
    if len(key) >= SHORTEST_KEY:
        return key.encode()
    if key or not _is_loopback(host):
        raise ValueError(
            f"a bridge on {host} needs a shared key: set {KEY_VARIABLE} on both computers to the "
            f"same {SHORTEST_KEY} or more characters"
        )
    return None


def encode(fields: dict[str, Any], key: bytes | None) -> bytes:
    """
    >>> encode({"seq": 1}, None)
    b'{"format":1,"seq":1}'
    """
    body = json.dumps({"format": FORMAT, **fields}, separators=(",", ":")).encode()
    return body if key is None else body + b"\n" + _signature(body, key)


def decode(datagram: bytes, key: bytes | None) -> dict[str, Any] | None:
    """Return the fields, or None for whatever is not a whole datagram with the right key."""
    if key is not None:
        datagram, _, signature = datagram.rpartition(b"\n")
        if not hmac.compare_digest(signature, _signature(datagram, key)):
            return None
    try:
        fields = json.loads(datagram)
    except (ValueError, RecursionError):
        return None
    is_ours = isinstance(fields, dict) and fields.get("format") == FORMAT
    if is_ours and isinstance(fields.get("session"), str) and type(fields.get("seq")) is int:
        return dict(fields)
    return None


def _signature(body: bytes, key: bytes) -> bytes:
    return hmac.digest(key, body, "sha256").hex().encode()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
