"""Each blueprint, from its trigger to the LEDs."""

from pathlib import Path
import shutil

from homeassistant.components import persistent_notification
from homeassistant.setup import async_setup_component
import pytest

from .watch import expected_ma

BLUEPRINTS = Path(__file__).parents[1] / "blueprints"


@pytest.fixture
async def board(rig):
    return await rig.add("lm36923")


@pytest.fixture
async def use(board, tmp_path):
    """Return a function that makes an automation of a blueprint."""
    shutil.copytree(BLUEPRINTS, tmp_path / "blueprints")
    hass = board.hass

    async def use(name, **inputs):
        hass.config.config_dir = str(tmp_path)
        inputs["light"] = board.entities["string_1"]
        blueprint = {"path": f"ti_backlight/{name}.yaml", "input": inputs}
        config = {"automation": {"use_blueprint": blueprint}}
        assert await async_setup_component(hass, "persistent_notification", {})
        assert await async_setup_component(hass, "automation", config)
        await hass.async_block_till_done()

    yield use
    await hass.services.async_call("automation", "turn_off", {"entity_id": "all"}, True)


def alerts(hass):
    notifications = hass.data.get(persistent_notification.DOMAIN, {})
    return [notification["message"] for notification in notifications.values()]


@pytest.mark.parametrize(
    ("before", "per_cent", "after"),
    [(200, 0, None), (200, 20, 51), (30, 20, 30), (0, 20, None)],
)
async def test_a_fault_alerts_and_never_brightens(
    rig, board, use, before, per_cent, after
):
    faults = [board.entities["overvoltage"], board.entities["overcurrent"]]
    await use("fault_alert", faults=faults, brightness=per_cent)
    await board.light(brightness=before)
    board.chip.raise_fault("overcurrent")
    await rig.advance(6.5)
    assert alerts(rig.hass) == ["LM36923 (i2c-1) Overcurrent"]
    assert board.currents()[0] == (expected_ma(board, after) if after else 0)


async def test_a_sensor_that_comes_back_raises_no_second_alert(rig, board, use):
    await use("fault_alert", faults=[board.entities["overcurrent"]])
    board.chip.raise_fault("overcurrent")
    await rig.poll()
    rig.host.unplug(1)
    await rig.poll()
    assert board.state("overcurrent") == "unavailable"
    rig.host.plug(1, rig.adapter)
    await rig.poll()
    assert (board.state("overcurrent"), len(alerts(rig.hass))) == ("on", 1)


async def test_motion_wakes_the_panel_and_its_end_fades_it_out(rig, board, use):
    await board.light(brightness=150)
    await board.turn_off(transition=0)
    await use("wake_on_motion", motion="binary_sensor.hall", wait=30, fade_out=10)
    for state, wait_s in ("on", 100), ("off", 25), ("on", 1), ("off", 29):
        rig.hass.states.async_set("binary_sensor.hall", state)
        await rig.advance(wait_s)
        assert board.currents()[0] == expected_ma(board, 150)
    await rig.advance(6)
    assert board.currents()[0] == expected_ma(board, 75.5, within_codes=20)
    await rig.advance(6)
    assert board.currents()[0] == 0


async def test_a_lit_panel_follows_the_room(rig, board, use):
    await use(
        "follow_ambient_light", sensor="sensor.lux", dark_brightness=20, bright_room=100
    )
    rig.hass.states.async_set("sensor.lux", "10")
    await rig.advance(3)
    assert board.currents()[0] == 0
    await board.turn_on()
    for lux, brightness in ("10", 153), ("0", 51), ("unavailable", 51), ("9000", 255):
        rig.hass.states.async_set("sensor.lux", lux)
        await rig.advance(2.1)
        assert board.currents()[0] == expected_ma(board, brightness)
