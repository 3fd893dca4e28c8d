"""Where the service listens: a TCP port or a Unix socket, named by a URI."""

import contextlib
import ipaddress
import os
import socket
import stat
from collections.abc import Iterator
from urllib.parse import urlsplit

from hearwood import HearwoodError

LOOPBACK = "127.0.0.1"
PORT = 10300  # the port that Wyoming's speech-to-text services usually have
DEFAULT_URI = f"tcp://{LOOPBACK}:{PORT}"

Address = tuple[str, int] | str  # a host and a port, or a socket's path

_BACKLOG = 512  # so that a burst of clients waits for its turn, and is not refused


def parse_uri(uri: str) -> Address:
    scheme, _, rest = uri.partition("://")
    if scheme.lower() == "unix" and rest:
        return rest
    with contextlib.suppress(ValueError):
        parts = urlsplit(uri)
        if parts.scheme == "tcp" and parts.netloc == rest.rstrip("/") and "@" not in rest:
            return parts.hostname or LOOPBACK, PORT if parts.port is None else parts.port
    raise HearwoodError(f"{uri}: expected tcp://HOST:PORT or unix://PATH, such as {DEFAULT_URI}")


def uri_of(address: Address) -> str:
    if isinstance(address, str):
        return f"unix://{address}"
    host, port = address[:2]
    return f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"


def is_local(address: Address) -> bool:
    """Whether only this machine can reach the address that a socket is bound to."""
    return isinstance(address, str) or ipaddress.ip_address(address[0]).is_loopback


@contextlib.contextmanager
def listening(uri: str) -> Iterator[socket.socket]:
    """Gives a socket that is listening at the URI. A Unix socket's file is removed afterwards."""
    address = parse_uri(uri)
    with contextlib.ExitStack() as stack:
        try:
            listener = stack.enter_context(_unix(address) if isinstance(address, str) else _tcp(*address))
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise HearwoodError(f"{uri}: cannot listen there: {cause.partition(' (while')[0]}") from None
        yield listener


def _tcp(host: str, port: int) -> socket.socket:
    # If the name has both kinds of address, take IPv4: every client tries that for "localhost", and only some IPv6.
    family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda a: a[0])
    return socket.create_server(address, family=family, backlog=_BACKLOG)


@contextlib.contextmanager
def _unix(path: str) -> Iterator[socket.socket]:
    if not hasattr(socket, "AF_UNIX"):
        raise OSError("this system has no Unix sockets")
    _remove_if_stale(path)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        try:
            listener.listen(_BACKLOG)
            yield listener
        finally:
            with contextlib.suppress(OSError):
                os.unlink(path)


def _remove_if_stale(path: str) -> None:
    """Removes a socket file that a killed server left behind. A live socket, or any other file, is kept."""
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise OSError("a file of that name exists, and is not a socket")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(path)
        except ConnectionRefusedError:
            os.unlink(path)
