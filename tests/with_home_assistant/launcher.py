"""Starts a real Home Assistant with its demo devices, in its own Python: launcher.py FOLDER PORT.

It has no discovery and no front end, and may use no address but loopback. An administrator's token is left in
FOLDER/token once it runs.
"""

import asyncio
import logging
import sys
from datetime import timedelta
from pathlib import Path

LOOPBACK = "127.0.0.1"


def keep_to_loopback(event, arguments):
    address = arguments[1] if event in ("socket.bind", "socket.connect", "socket.sendto") else None
    if isinstance(address, tuple) and address[0] != LOOPBACK:
        raise OSError(f"this Home Assistant may not use {address[0]}")


def add_power_strip(hass):
    """The demo has no child devices. This adds one, with a switch, in a release that has them."""
    from homeassistant.helpers import device_registry, entity_registry

    devices, (demo,) = device_registry.async_get(hass), hass.config_entries.async_entries("demo")
    if not hasattr(devices, "async_get_or_create_child"):
        return
    strip = devices.async_get_or_create(
        config_entry_id=demo.entry_id, identifiers={("demo", "strip")}, name="Power Bar"
    )
    outlet = devices.async_get_or_create_child(
        config_entry_id=demo.entry_id,
        identifiers={("demo", "outlet")},
        name="Outlet",
        parent_device_id=strip.id,
    )
    relay = entity_registry.async_get(hass).async_get_or_create(
        "switch", "demo", "relay", config_entry=demo, device_id=outlet.id, original_name="Relay"
    )
    entity_registry.async_get(hass).async_update_entity(relay.entity_id, new_entity_id="switch.outlet")
    hass.states.async_set("switch.outlet", "off", {"friendly_name": "Outlet Relay"})


async def run(folder, port):
    from aiohttp import ThreadedResolver
    from homeassistant import auth, bootstrap, core, loader
    from homeassistant.auth.models import TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN
    from homeassistant.components.network import util
    from homeassistant.helpers import aiohttp_client

    bootstrap.DEFAULT_INTEGRATIONS = set()
    util.async_get_source_ip = lambda target: LOOPBACK
    aiohttp_client._async_make_resolver = lambda hass: ThreadedResolver()  # its own would start zeroconf

    hass = core.HomeAssistant(str(folder))
    loader.async_setup(hass)
    hass.config.skip_pip = True
    config = {name: {} for name in ("api", "assist_pipeline", "config", "demo", "websocket_api")}
    config["http"] = {"server_host": [LOOPBACK], "server_port": port}
    config["automation"] = [
        {
            "triggers": [
                {"trigger": "conversation", "command": ["it is party time", "remind me to {chore}"]}
            ],
            "actions": [{"set_conversation_response": "Have fun"}],
        }
    ]
    assert await bootstrap.async_from_config_dict(config, hass)

    async def leave_token(_):
        add_power_strip(hass)
        user = await hass.auth.async_create_user("Tester", group_ids=[auth.GROUP_ID_ADMIN])
        refresh = await hass.auth.async_create_refresh_token(
            user, None, "tests", None, TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN, timedelta(days=1)
        )
        (folder / "draft").write_text(hass.auth.async_create_access_token(refresh))
        (folder / "draft").rename(folder / "token")

    hass.bus.async_listen_once("homeassistant_started", leave_token)
    return await hass.async_run()


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    logging.basicConfig(level=logging.WARNING)
    sys.exit(asyncio.run(run(Path(sys.argv[1]), int(sys.argv[2]))))
