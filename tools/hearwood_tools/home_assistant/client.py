"""Reads a house from a running Home Assistant, over its WebSocket API."""

import contextlib
import itertools
import json
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from hearwood import HearwoodError
from hearwood.text import decode_text, read_bytes, shorten
from hearwood_tools.home_assistant import TOKEN_VARIABLE
from hearwood_tools.home_assistant.house import House
from hearwood_tools.home_assistant.registries import Registries

_SCHEMES = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
_PATH = "/api/websocket"
_ANSWER_SECONDS = 30.0  # how long Home Assistant may take over each answer
_MAX_MESSAGE_BYTES = 1 << 27  # enough for the states of a very large house
_MAX_TOKEN_BYTES = 10_000
_CHANGE_EVENTS = [f"{what}_registry_updated" for what in ("entity", "device", "area", "floor")] + [
    "automation_reloaded"
]


class UnavailableError(HearwoodError):
    """Home Assistant cannot be reached now, or is not ready."""


@dataclass(frozen=True)
class Server:
    """Where a Home Assistant is, and the token that lets Hearwood in."""

    url: str
    token: str = field(repr=False)

    @staticmethod
    def of(url: str, token_file: str | None) -> "Server":
        """The token comes from the file if one is named, and otherwise from the environment."""
        _socket_url(url)
        where, token = token_file or TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "")
        if token_file:
            # People often give the token itself by mistake, so the message must not repeat the argument.
            if not os.path.exists(token_file):
                raise HearwoodError(
                    "--token-file: there is no such file; it takes a file's name, not the token"
                )
            token = decode_text(
                read_bytes(token_file, HearwoodError, _MAX_TOKEN_BYTES), token_file, HearwoodError
            )
        if len(token.split()) != 1:
            raise HearwoodError(
                f"{where} must hold a long-lived access token and nothing else; make one in Home Assistant, on the "
                "Security tab of your profile"
                + ("" if token_file else ". --token-file FILE reads it from a file")
            )
        return Server(url, token.strip())

    @contextlib.contextmanager
    def session(self) -> Iterator["Session"]:
        """Connects and logs in. Within it, a lost connection or a malformed answer raises `UnavailableError`."""
        try:
            with connect(
                _socket_url(self.url), proxy=None, max_size=_MAX_MESSAGE_BYTES, close_timeout=1
            ) as socket:
                yield Session(self, socket)
        except (OSError, WebSocketException) as error:
            cause = getattr(error, "strerror", None) or str(error) or "it does not answer"
            raise UnavailableError(
                f"{self.url}: cannot reach Home Assistant: {self.printable(cause)}"
            ) from None
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            raise UnavailableError(
                f"{self.url}: its answers are not those of Home Assistant's WebSocket API"
            ) from None

    def printable(self, text: object) -> str:
        """Text that came from Home Assistant, shortened and with the token taken out, for use in a message."""
        return shorten(str(text).replace(self.token, "[the token]"), 200)


def _socket_url(url: str) -> str:
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        plain = parts.hostname and parts.port != 0 and not (parts.username or parts.password or parts.query)
        if plain and parts.scheme in _SCHEMES:
            path = parts.path.rstrip("/").removesuffix(_PATH).removesuffix("/api")
            return f"{_SCHEMES[parts.scheme]}://{parts.netloc}{path}{_PATH}"
    # The message does not repeat the URL, since that may hold a password.
    raise HearwoodError(
        "Home Assistant's URL must be like http://homeassistant.local:8123, with no password or query"
    )


class Session:
    """One authenticated connection to the WebSocket API."""

    def __init__(self, server: Server, socket: ClientConnection) -> None:
        self._server, self._socket = server, socket
        self._numbers = itertools.count(1)
        self._changed = False
        if self._receive(_ANSWER_SECONDS)["type"] != "auth_required":
            raise ValueError
        socket.send(json.dumps({"type": "auth", "access_token": server.token}))
        if self._receive(_ANSWER_SECONDS)["type"] != "auth_ok":
            raise HearwoodError(f"{server.url}: Home Assistant refused the token")

    def _receive(self, timeout: float) -> dict[str, Any]:
        message: dict[str, Any] = json.loads(self._socket.recv(timeout))
        self._changed |= message["type"] == "event"
        return message

    def ask(self, command: str, default: Any = None, **arguments: Any) -> Any:
        """Sends a command, and returns its result; or `default`, if this release does not have the command."""
        number, deadline = next(self._numbers), time.monotonic() + _ANSWER_SECONDS
        self._socket.send(json.dumps({"id": number, "type": command, **arguments}))
        while (answer := self._receive(max(0, deadline - time.monotonic()))).get("id") != number:
            pass
        if answer["success"]:
            return answer["result"]
        code, url = answer["error"]["code"], self._server.url
        if code == "unknown_command" and default is not None:
            return default
        if code == "unauthorized":
            raise HearwoodError(f"{url}: the token must be an administrator's, to see what is exposed")
        raise UnavailableError(
            f"{url}: Home Assistant refused {command}: {self._server.printable(answer['error']['message'])}"
        )

    def subscribe(self) -> None:
        """Asks for the events that `has_changed` looks for."""
        for event in _CHANGE_EVENTS:
            self.ask("subscribe_events", event_type=event)

    def has_changed(self, wait: float) -> bool:
        """Whether the house has changed since the last call. If it has not, waits up to `wait` seconds for that."""
        with contextlib.suppress(TimeoutError):
            self._receive(0 if self._changed else wait)
            while True:
                self._receive(0)
        changed, self._changed = self._changed, False
        return changed

    def house(self) -> House:
        """The house as it is now, with only the entities that are exposed to Assist."""
        config = self.ask("get_config")
        if config.get("state", "RUNNING") != "RUNNING":
            raise UnavailableError(f"{self._server.url}: Home Assistant is starting or stopping")
        exposed = self.ask("homeassistant/expose_entity/list")["exposed_entities"]
        attributes = {
            state["entity_id"]: state["attributes"]
            for state in self.ask("get_states")
            if exposed.get(state["entity_id"], {}).get("conversation")
        }
        registries = Registries(
            self._server.printable(config.get("version", "")),
            attributes,
            self.ask("config/entity_registry/get_entries", entity_ids=[*attributes]) if attributes else {},
            {device["id"]: device for device in self.ask("config/device_registry/list")},
            {area["area_id"]: area for area in self.ask("config/area_registry/list")},
            {floor["floor_id"]: floor for floor in self.ask("config/floor_registry/list", [])},
        )
        triggers = self.ask("conversation/sentences/list", {"trigger_sentences": []})["trigger_sentences"]
        return registries.house(triggers)
