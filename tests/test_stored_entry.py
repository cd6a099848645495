"""Entries as they are stored. Every later release has to open these."""

from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.ti_backlight.const import DOMAIN

from .rig import Board


async def test_an_entry_of_version_1_opens(rig):
    chip = rig.solder("lm36273", wired=[1, 3])
    entry = MockConfigEntry(
        domain=DOMAIN,
        version=1,
        unique_id="/dev/i2c-1:0x11",
        data={
            "bus": "/dev/i2c-1",
            "adapter": "bcm2835 (i2c@7e801000)",
            "model": "lm36273",
            "address": 0x11,
            "strings": ["1", "3"],
            "max_current": 12.0,
            "ramp_timing": "while_dark",
            "overvoltage_limit": "25",
            "overvoltage_shutdown": True,
            "auto_frequency_high": 7.89,
        },
        options={
            "default_transition": 0.2,
            "curve": "linear",
            "min_current": 1.0,
            "power_on": "on",
        },
    )
    entry.add_to_hass(rig.hass)
    rig.boards.append(board := Board(rig, entry, chip))
    await board.reload()
    await rig.advance(0.3)
    assert 11.98 < chip.current_ma(3) <= 12
    # 25 V, shutdown and linear; and the high threshold of the datasheet's Table 3.
    assert (chip.peek(0x02), chip.peek(0x07)) == (0b010_1_1_000, 0x43)
    assert {"string_1", "string_3", "backlight", "overvoltage"} <= board.entities.keys()
