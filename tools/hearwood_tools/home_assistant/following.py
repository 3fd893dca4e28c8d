"""Keeps a service's grammar in step with a running Home Assistant."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from hearwood import HearwoodError
from hearwood.generating import CacheEntry, cache_folder
from hearwood_tools.home_assistant.client import Server, UnavailableError
from hearwood_tools.home_assistant.house import House

_SETTLE_SECONDS = 1.0  # from a change until the house is read, since changes come in bursts
_POLL_SECONDS = (
    60.0  # between readings, for changes that have no event, such as a new entity that is in no registry
)
_RETRY_SECONDS = (1.0, 2.0, 5.0, 10.0)  # after each failure to connect; the last one repeats
# Home Assistant warns its user of each refused token, and may ban the address that sends it, so that is retried rarely.
_REFUSED_RETRY_SECONDS = 600.0


class Follower:
    """Rereads the house when it changes, and hands its new grammar to the service.

    `write` returns the JSGF for a house, and `use` switches the service to that JSGF; either may raise
    `HearwoodError`. `report` shows a message to the user. The last good grammar is kept in the folder `cache`,
    which is by default the user's.
    """

    def __init__(
        self,
        server: Server,
        write: Callable[[House], str],
        use: Callable[[str], None],
        report: Callable[[str], None],
        cache: Path | None = None,
    ) -> None:
        self._server, self._write, self._use, self._report = server, write, use, report
        self._last_good = CacheEntry((cache or cache_folder()) / "houses").child(server.url)
        self._house: House | None = None
        self._last_error = ""

    def start(self) -> None:
        """Gives the service its first grammar. If Home Assistant is unavailable, that is an earlier run's last one."""
        try:
            with self._server.session() as session:
                house = session.house()
        except UnavailableError as error:
            if isinstance(saved := self._last_good.read(), str):
                with contextlib.suppress(HearwoodError):
                    self._use(saved)
                    return self._report_once(error, "using its last grammar until it is back")
            self._use(self._write(House()))
            return self._report_once(error, "until it can be, only sentences that need no device are heard")
        self._update(house)

    def follow(self) -> NoReturn:
        """Follows the house for ever, and reconnects whenever the connection is lost."""
        failures = 0
        while True:
            try:
                with self._server.session() as session:
                    session.subscribe()
                    while True:
                        self._on_reading(session.house())
                        failures = 0
                        if session.has_changed(_POLL_SECONDS):
                            time.sleep(_SETTLE_SECONDS)
                            session.has_changed(0)  # the next reading covers the rest of the burst
            except HearwoodError as error:
                self._report_once(error, "keeping the last grammar")
                away = isinstance(error, UnavailableError)
                time.sleep(
                    _RETRY_SECONDS[min(failures, len(_RETRY_SECONDS) - 1)] if away else _REFUSED_RETRY_SECONDS
                )
                failures += 1

    def _on_reading(self, house: House) -> None:
        if self._last_error:
            self._last_error = ""
            self._report(f"{self._server.url}: Home Assistant is back")
        try:
            self._update(house)
        except HearwoodError as error:
            self._report(f"{error}; keeping the last grammar")

    def _update(self, house: House) -> None:
        if house != self._house:
            self._house = house
            self._use(text := self._write(house))
            self._last_good.write(text)
            self._report(f"{self._server.url}: listening for {house}")

    def _report_once(self, error: HearwoodError, outcome: str) -> None:
        if str(error) != self._last_error:
            self._last_error = str(error)
            self._report(f"{error}; {outcome}")
