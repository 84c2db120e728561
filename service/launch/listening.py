"""The API's listening socket."""

import errno
import ipaddress
import socket

from service.settings import Settings, StartupError

_BACKLOG = 2048


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise StartupError(f"Cannot listen on {host!r}: {error}.") from None
    family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    is_loopback = ipaddress.ip_address(address[0]).is_loopback
    if not (is_loopback or settings.api_keys or settings.allow_unauthenticated):
        raise StartupError(
            f"On {host}, other machines could run and read every job. "
            "Set SCPMP_API_KEYS, or pass --allow-unauthenticated."
        )
    try:
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(f"Port {port} is taken; choose another with --port.") from None
        raise StartupError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None
    # gunicorn sets this too, but too late for clients that connect while it starts.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
