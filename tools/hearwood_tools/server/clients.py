"""Accepts connections, and serves each in a thread. Recognition releases the GIL, so the threads use all cores."""

import contextlib
import socket
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from hearwood import HearwoodError
from hearwood_tools.server.connection import ClientError, Connection

_RETRY_SECONDS = 0.1  # after a failure to accept, as when the process is out of file descriptors
_STOP_SECONDS = 5.0  # how long the clients' threads get to end when the service stops


class Clients:
    """The open connections. `converse` serves one client until it leaves; `report` is told why any is dropped."""

    def __init__(
        self,
        converse: Callable[[Connection], None],
        report: Callable[[str], None],
        timeout: float,
        max_clients: int,
    ) -> None:
        self._converse, self._report, self._timeout, self._max_clients = (
            converse,
            report,
            timeout,
            max_clients,
        )
        self._open: dict[socket.socket, threading.Thread] = {}
        self._stopping = False

    def serve(self, listener: socket.socket) -> NoReturn:
        """Runs until it is interrupted, and then closes every connection."""
        # A signal that is delivered to another thread does not interrupt accept(), so wake up to let Python handle it.
        listener.settimeout(1)
        try:
            while True:
                try:
                    self._admit(*listener.accept())
                except TimeoutError:
                    pass
                except OSError as error:
                    self._report(f"cannot take a connection: {error.strerror or error}")
                    time.sleep(_RETRY_SECONDS)
        finally:
            self._stop()

    def _admit(self, sock: socket.socket, peer: object) -> None:
        name = f"the client at {peer[0]}, port {peer[1]}" if isinstance(peer, tuple) else "a client"
        connection = Connection(sock, self._timeout)
        if len(self._open) >= self._max_clients:
            with sock:
                self._drop(connection, name, f"the limit of {self._max_clients} clients at once is reached")
            return
        self._open[sock] = threading.Thread(
            target=self._serve_client, args=[sock, connection, name], daemon=True
        )
        self._open[sock].start()

    def _serve_client(self, sock: socket.socket, connection: Connection, name: str) -> None:
        try:
            self._converse(connection)
        except (ClientError, HearwoodError, UnicodeError) as error:
            self._drop(connection, name, str(error))
        except OSError as error:
            self._drop(connection, name, error.strerror or str(error))
        finally:
            del self._open[sock]
            sock.close()

    def _drop(self, connection: Connection, name: str, reason: str) -> None:
        if not self._stopping:
            self._report(f"dropped {name}: {reason}")
            connection.refuse(reason)

    def _stop(self) -> None:
        self._stopping = True
        still_open, deadline = self._open.copy(), time.monotonic() + _STOP_SECONDS
        for sock in still_open:
            with contextlib.suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)
        for thread in filter(threading.Thread.is_alive, still_open.values()):
            thread.join(deadline - time.monotonic())
