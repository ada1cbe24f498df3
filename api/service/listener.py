"""The listening socket. The supervisor holds it, so that clients queue while the API restarts."""

import errno
import socket
import struct
import time

from worker.settings import SetupError

#: A client that sends or takes nothing for this long loses its connection, and frees a thread.
_SILENCE = struct.pack("ll", 120, 0)
#: The children of a service that was just killed may hold the port a moment longer.
_PATIENCE_SECONDS = 2


def resolve(host: str, port: int) -> tuple[socket.AddressFamily, str]:
    """The address that `host` stands for, IPv4 where it has both."""
    try:
        found = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SetupError(f"{host!r} is not an address. Give --host 127.0.0.1.") from error
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, str(address[0])


def listen(family: socket.AddressFamily, address: str, port: int) -> socket.socket:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            listener = socket.create_server((address, port), family=family, backlog=2048)
            break
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                message = f"Cannot listen on {address}: {error.strerror}. Check --host and --port."
                raise SetupError(message) from error
            if time.monotonic() > deadline:
                raise SetupError(f"Port {port} is in use. Give another with --port.") from error
            time.sleep(0.1)
    for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):  # Connections inherit these.
        listener.setsockopt(socket.SOL_SOCKET, option, _SILENCE)
    return listener


def url_of(address: str, port: int) -> str:
    return f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
