"""Adapters that get another number."""

import pytest

from .rig import each_model
from .watch import assert_state_is_true

USB = "i2c-tiny-usb at bus 001 device {:03}"


@each_model
@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("successor", [False, True])
async def test_the_entry_follows_its_adapter_by_name(rig, model, running, successor):
    usb = rig.host.plug(5, name=USB.format(2))
    board = await rig.add(model, bus=5)
    entities = board.entities
    if not running:
        await board.unload()
    rig.host.unplug(5)
    rig.host.plug(6, usb, USB.format(3))
    bystander = rig.solder(model, bus=5 if successor else 1)
    await (rig.advance(12) if running else board.reload())
    await board.light()
    assert_state_is_true(board)
    assert board.entry.unique_id.startswith("/dev/i2c-6:")
    assert board.entry.title == f"{model.upper()} (i2c-6)"
    assert (board.entities, bystander.writes, rig.repairs) == (entities, [], [])


async def test_a_multiplexer_channel_is_followed_when_its_parent_moves(rig):
    parent = rig.host.plug(3, name=USB.format(2))
    channel = rig.host.plug(4, name="i2c-3-mux (chan_id 0)")
    board = await rig.add("lm36923", bus=4)
    await board.unload()
    rig.host.unplug(3)
    rig.host.unplug(4)
    rig.host.plug(4, name="i2c-1-mux (chan_id 0)")
    rig.host.plug(7, parent, USB.format(9))
    rig.host.plug(8, channel, "i2c-7-mux (chan_id 0)")
    await board.reload()
    assert board.entry.data["bus"] == "/dev/i2c-8"


async def test_two_adapters_that_change_places_are_both_followed(rig):
    one, two = await rig.add("lm36923"), await rig.add("lm36923", bus=2)
    first, second = rig.host.unplug(1), rig.host.unplug(2)
    rig.host.plug(1, second)
    rig.host.plug(2, first)
    await rig.advance(12)
    await one.light()
    assert one.currents()[0] > two.currents()[0] == 0
    ids = [board.entry.unique_id for board in (one, two)]
    assert ids == ["/dev/i2c-2:0x36", "/dev/i2c-1:0x36"]


@pytest.mark.parametrize("running", [False, True])
async def test_adapters_of_one_name_are_not_guessed_between(rig, running):
    usb = rig.host.plug(5, name=USB.format(2))
    board = await rig.add("lm36923", bus=5)
    rig.host.unplug(5)
    rig.host.plug(6, usb, USB.format(3))
    rig.host.plug(7, name=USB.format(4))
    board.chip.forget()
    await (rig.advance(12) if running else board.reload())
    assert (rig.repairs, board.chip.writes) == (["adapter_ambiguous"], [])
    await board.reconfigure("6")
    assert (rig.repairs, board.state("string_1")) == ([], "off")


async def test_an_unplugged_adapter_is_not_taken_for_its_twin(rig):
    for number in 5, 6:
        rig.host.plug(number, name=USB.format(number))
    one, two = await rig.add("lm36923", bus=5), await rig.add("lm36923", bus=6)
    rig.host.unplug(5)
    await rig.advance(12)
    assert (one.entry.data["bus"], rig.repairs) == ("/dev/i2c-5", ["adapter_ambiguous"])
    assert two.state("string_1") == "off"


@pytest.mark.parametrize("twin", ["from_the_start", "later_and_empty"])
async def test_an_unplugged_adapter_is_not_taken_for_one_with_no_entry(rig, twin):
    usb = rig.host.plug(5, name=USB.format(2))
    if twin == "from_the_start":
        rig.host.plug(6, name=USB.format(3))
        rig.solder("lm36923", bus=6)
    board = await rig.add("lm36923", bus=5)
    if twin == "later_and_empty":
        rig.host.plug(6, name=USB.format(3))
    rig.host.unplug(5)
    await rig.advance(12)
    assert (board.entry.data["bus"], len(rig.repairs)) == ("/dev/i2c-5", 1)
    rig.host.plug(5, usb, USB.format(4))
    await rig.poll()
    assert (board.state("string_1"), rig.repairs) == ("off", [])


async def test_an_adapter_that_has_only_taken_the_number_is_not_used(rig):
    board = await rig.add("lm36923")
    await board.unload()
    rig.host.unplug(1)
    rig.host.plug(1, name="another adapter")
    bystander = rig.solder("lm36923")
    await board.reload()
    assert (rig.repairs, bystander.writes) == (["adapter_missing"], [])
