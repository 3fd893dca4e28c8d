"""As much of Home Assistant's WebSocket API as Hearwood uses, on loopback."""

import contextlib
import json
import threading

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

TOKEN = "a.secret.token"


class FakeHomeAssistant:
    def __init__(self):
        self.state, self.is_admin = "RUNNING", True
        self.release = "2025.4.4"
        self.names = {  # each entity's friendly name
            "light.bed": "Bed Light",
            "switch.kettle": "Kettle",
            "lock.safe": "Safe",
            "fan.no_name": None,
        }
        self.answers = {}  # for each command, a result in place of the usual one
        self._sockets = []
        self._server = serve(self._talk, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self._server.socket.getsockname()[1]}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def close(self):
        self._server.shutdown()
        for socket in self._sockets:
            socket.close()

    def changed(self):
        for socket in self._sockets:
            with contextlib.suppress(ConnectionClosed):
                socket.send(json.dumps({"id": 1, "type": "event", "event": {}}))

    def _results(self):
        exposed = {
            entity: {"cloud.alexa" if entity == "lock.safe" else "conversation": True}
            for entity in self.names
        }
        return {
            "get_config": {"state": self.state, "version": self.release},
            "subscribe_events": None,
            "homeassistant/expose_entity/list": {"exposed_entities": exposed},
            "get_states": [
                {"entity_id": entity, "attributes": {"friendly_name": name} if name else {}}
                for entity, name in self.names.items()
            ],
            "config/entity_registry/get_entries": {
                "light.bed": {
                    "name": None,
                    "area_id": "attic",
                    "device_id": "d",
                    "aliases": ["LED strip"],
                },
                "switch.kettle": {"area_id": None, "device_id": "d", "aliases": []},
                "fan.no_name": None,
            },
            "config/device_registry/list": [{"id": "d", "area_id": "kitchen"}],
            "config/floor_registry/list": [{"floor_id": "up", "name": "Upstairs", "aliases": []}],
            "config/area_registry/list": [
                {"area_id": "attic", "name": "Attic", "floor_id": "up", "aliases": ["Loft"]},
                {"area_id": "kitchen", "name": "Kitchen", "floor_id": None, "aliases": []},
            ],
            "conversation/sentences/list": {"trigger_sentences": ["[it is] party time"]},
            **self.answers,
        }

    def _talk(self, socket):
        with contextlib.suppress(ConnectionClosed):
            socket.send(json.dumps({"type": "auth_required"}))
            if (token := json.loads(socket.recv())["access_token"]) != TOKEN:
                return socket.send(json.dumps({"type": "auth_invalid", "message": f"Invalid token {token}"}))
            socket.send(json.dumps({"type": "auth_ok"}))
            self._sockets.append(socket)
            for request in map(json.loads, socket):
                answer = {"success": True, "result": self._results()[request["type"]]}
                if not self.is_admin and "expose" in request["type"]:
                    answer = {"success": False, "error": {"code": "unauthorized", "message": "Unauthorized"}}
                socket.send(json.dumps({"id": request["id"], "type": "result", **answer}))
