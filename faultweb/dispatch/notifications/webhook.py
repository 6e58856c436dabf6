"""One signed POST to a webhook."""

import hashlib
import hmac
import socket
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address

from urllib3.util import Url

from faultweb.dispatch.notifications.addresses import (
    Network,
    RefusedAddressError,
    check_address,
    host_of,
    parse_webhook_url,
)
from faultweb.dispatch.notifications.errors import DeliveryError

TIMEOUT_S = 10.0
MOST_ADDRESSES_TRIED = 3


def signature(secret: str, timestamp: str, body: bytes) -> str:
    """The time is signed too, so that a receiver can refuse a replay."""
    signed = timestamp.encode() + b"." + body
    return "sha256=" + hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest()


def post(address: str, secret: str, message_id: str, body: bytes, listed: Sequence[Network]) -> str:
    """Returns the receiver's status for the log, or raises DeliveryError."""
    timestamp = str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Faultweb",
        "X-Faultweb-Delivery": message_id,
        "X-Faultweb-Timestamp": timestamp,
        "X-Faultweb-Signature": signature(secret, timestamp, body),
    }
    try:
        url = parse_webhook_url(address)
        with _connect(url, listed) as connected:
            status = _exchange(connected, url, headers, body)
    except RefusedAddressError as error:
        raise DeliveryError(str(error), final=True) from error
    except HTTPException as error:
        # Its text would copy into the log whatever the other side sent.
        raise DeliveryError("The receiver gave no complete HTTP answer in time.") from error
    except (OSError, UnicodeError) as error:
        raise DeliveryError(f"No connection: {error}") from error
    if 300 <= status < 400:
        raise DeliveryError(f"HTTP {status}: redirects are not followed.", final=True)
    if not 200 <= status < 300:
        raise DeliveryError(f"HTTP {status}")
    return f"HTTP {status}"


def _connect(url: Url, listed: Sequence[Network]) -> socket.socket:
    """Look the name up once, and connect to the very address that was checked.

    A second lookup could answer differently, which is how DNS rebinding gets past a check.
    """
    port = url.port or (443 if url.scheme == "https" else 80)
    refusals: list[RefusedAddressError] = []
    failures: list[OSError] = []
    for family, kind, _, _, target in socket.getaddrinfo(host_of(url), port, type=socket.SOCK_STREAM):
        try:
            check_address(ip_address(target[0]), listed)
            return _open(family, kind, target)
        except RefusedAddressError as refusal:
            refusals.append(refusal)
        except OSError as failure:
            failures.append(failure)
        if len(failures) == MOST_ADDRESSES_TRIED:
            break
    raise failures[0] if failures else refusals[0]


def _open(family: int, kind: int, target: tuple[object, ...]) -> socket.socket:
    connection = socket.socket(family, kind)
    try:
        connection.settimeout(TIMEOUT_S)
        connection.connect(target)
    except OSError:
        connection.close()
        raise
    return connection


def _exchange(connected: socket.socket, url: Url, headers: dict[str, str], body: bytes) -> int:
    """http.client follows no redirect and uses no proxy. The answer's body is never read."""
    if url.scheme == "https":
        context = ssl.create_default_context()
        connected = context.wrap_socket(connected, server_hostname=host_of(url))
    # A socket's timeout starts again with each byte, so a trickling receiver needs a deadline.
    deadline = threading.Timer(TIMEOUT_S, _cut, [connected])
    deadline.start()
    try:
        with closing(HTTPConnection(host_of(url), url.port or 0)) as connection:
            connection.auto_open = False
            connection.sock = connected
            connection.request("POST", url.request_uri, body, {"Host": url.netloc or "", **headers})
            with connection.getresponse() as response:
                return response.status
    finally:
        deadline.cancel()


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)
