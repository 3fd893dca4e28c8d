"""Tells the local network about the service, by zeroconf, so that Home Assistant offers to add it."""

import contextlib
import ipaddress
import re
import socket
from collections.abc import Iterator

from hearwood import HearwoodError
from hearwood_tools.server.address import Address

_SERVICE_TYPE = "_wyoming._tcp.local."
_MDNS_GROUP = "224.0.0.251", 5353  # the address and port of multicast DNS


@contextlib.contextmanager
def announced(address: Address) -> Iterator[str]:
    """Announces a bound address, on its own interface only, while the context lasts. Gives the announced name."""
    if isinstance(address, str):
        raise HearwoodError("--zeroconf needs a tcp:// address")
    import zeroconf

    host, port = address[:2]
    machine = re.sub(r"[^A-Za-z0-9-]", "-", socket.gethostname().partition(".")[0])[:40]
    name = f"hearwood-{machine}-{port}"
    with contextlib.ExitStack() as stack:
        try:
            host = _outward_address() if ipaddress.ip_address(host).is_unspecified else host
            responder = stack.enter_context(contextlib.closing(zeroconf.Zeroconf(interfaces=[host])))
            service = zeroconf.ServiceInfo(
                _SERVICE_TYPE,
                f"{name}.{_SERVICE_TYPE}",
                port,
                parsed_addresses=[host],
                server=f"{name}.local.",
            )
            responder.register_service(service, allow_name_change=True)
        except (OSError, RuntimeError, zeroconf.Error) as error:
            raise HearwoodError(
                f"--zeroconf: cannot announce the service: {str(error) or type(error).__name__}"
            ) from None
        yield name  # closing withdraws the announcement


def _outward_address() -> str:
    """The address of the interface that multicast goes out by. Connecting a UDP socket finds it, and sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(_MDNS_GROUP)
        return str(probe.getsockname()[0])
