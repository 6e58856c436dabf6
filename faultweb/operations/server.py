"""The WSGI server."""

import ipaddress
import os
import socket
from typing import Any

import waitress
from django.conf import settings
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application

from faultweb.operations.uploads import Channel

THREADS = 8


def listen(host: str, port: int) -> Any:
    """A server that holds its port. Requests wait until its `run()` is called."""
    options: dict[str, Any] = {
        "threads": THREADS,
        "connection_limit": 400,
        "ident": "Faultweb",
        "asyncore_use_poll": True,  # `select` fails on a descriptor above 1,023.
        "recv_bytes": 2**18,
        # Up to here the application reads the length, and its refusal states the limit.
        "max_request_body_size": 4 * settings.FAULTWEB_MAX_UPLOAD_BYTES,
    }
    if settings.FAULTWEB_TRUSTED_PROXY:
        options["trusted_proxy"] = settings.FAULTWEB_TRUSTED_PROXY
        options["trusted_proxy_headers"] = "x-forwarded-for x-forwarded-proto"
    application = get_wsgi_application()
    listeners: dict[int, Any] = {}
    try:
        server = waitress.create_server(application, map=listeners, sockets=_bind(host, port), **options)
    except (OSError, ValueError) as error:
        raise CommandError(
            f"Can't listen on {host}, port {port}: {error}. Try another --port or --host."
        ) from error
    for listener in listeners.values():
        listener.channel_class = Channel
    return server


def _bind(host: str, port: int) -> list[socket.socket]:
    """waitress would bind with SO_REUSEADDR, which on Windows lets a second server share a port in use.

    `create_server` sets that option only where it is harmless.
    """
    name = None if host == "*" else host.strip("[]")
    found = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    addresses = dict.fromkeys((family, address) for family, *_, address in found)
    return [socket.create_server(address, family=family) for family, address in addresses]


def adopt_address(server: Any, host: str) -> None:
    """Where the environment names no address, use the one that the server listens on."""
    if os.environ.get("FAULTWEB_BASE_URL"):
        return
    port = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    # Child processes read their settings from the environment.
    settings.FAULTWEB_BASE_URL = os.environ["FAULTWEB_BASE_URL"] = f"http://{_name_for(host)}:{port}"
    if not os.environ.get("FAULTWEB_ALLOWED_HOSTS"):
        settings.ALLOWED_HOSTS.append("*" if host not in ("127.0.0.1", "::1", "localhost") else host)


def _name_for(host: str) -> str:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host
    if address.is_unspecified:
        return socket.gethostname()
    return f"[{host}]" if address.version == 6 else host
