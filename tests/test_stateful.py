"""A seeded random walk of commands, time, faults, bus errors, cuts and reloads.

For a long run: WALK_STEPS=15000 scripts/test tests/test_stateful.py
"""

import errno
import logging
import math
import os
from random import Random

from homeassistant.exceptions import HomeAssistantError

from .linux import os_error
from .rig import each_variant
from .watch import Watch, assert_state_is_true

STEPS = int(os.environ.get("WALK_STEPS", "300"))
SEED = os.environ.get("WALK_SEED", "0")
LIGHTS = ("string_1", "string_2", "backlight")
# Enough for the longest fade, and for a poll or a retry of the set-up.
SETTLE_S = 9
# Transfers and seconds above the limit after an unseen cut, by the bus's failure rate.
ALLOWED_EXCESS = {0: (2, 0.001), 0.1: (6, 0.02), 1: (10, math.inf)}


class Walk:
    def __init__(self, rig, board, random):
        self.rig, self.board, self.random = rig, board, random
        self.bus_random = Random(random.random())
        self.watch = Watch(board)
        self.failure_rate = self.worst_rate = 0
        self.cut_in = None
        # When the LEDs must match the state, if nothing else happens.
        self.due_s = 0
        self.checked = 0
        rig.adapter.before_transfer = self.before_transfer
        rig.adapter.after_transfer = self.after_transfer

    def before_transfer(self, *transfer):
        if self.cut_in is not None:
            self.cut_in -= 1
            if self.cut_in == 0:
                self.cut_power_now()
        if self.bus_random.random() < self.failure_rate:
            raise os_error(errno.EREMOTEIO)

    def after_transfer(self, *transfer):
        self.watch.after_transfer()
        if self.bus_random.random() < self.failure_rate / 4:
            raise os_error(errno.EIO)

    def disturb(self, for_s=SETTLE_S):
        self.due_s = max(self.due_s, self.rig.clock.now() + for_s)

    def cut_power_now(self):
        self.cut_in = None
        self.watch.cut_power()
        self.disturb()

    async def command(self):
        random, board = self.random, self.board
        keys = random.sample(LIGHTS, random.choice([1, 1, 1, 2, 3]))
        fields = {"transition": random.choice([0, 0.1, 0.5, random.uniform(0, 3)])}
        action = random.choice(["turn_on", "turn_on", "turn_off", "toggle"])
        if action == "turn_on":
            fields |= random.choice(
                [
                    {},
                    *[{"brightness": random.choice([1, 255, random.randint(1, 255)])}]
                    * 5,
                    {"flash": "short"},
                    {"effect": random.choice(["blink", "breathe"])},
                ]
            )
        if board.state("backlight") == "unavailable":
            return
        try:
            await board.call(action, *keys, **fields)
        except HomeAssistantError:
            assert self.failure_rate == 1
            return
        # A flash takes a second, and the ramp after it half of one.
        self.disturb(max(fields["transition"], 1.5) + 0.1)
        if action != "toggle" and "flash" not in fields:
            for key in [key for key in keys if key != "backlight"] or keys:
                assert board.state(key) == action.removeprefix("turn_")
                if "brightness" in fields:
                    assert board.brightness(key) == fields["brightness"]

    async def wait(self):
        await self.rig.advance(self.random.choice([0.001, 0.03, 0.3, 1.3, 3.2]))

    async def settle(self):
        if self.failure_rate == 1:
            await self.change_the_bus()
        await self.rig.advance(max(self.due_s - self.rig.clock.now(), 0) + 0.001)

    async def change_the_bus(self):
        was_dead = self.failure_rate == 1
        self.failure_rate = self.random.choice([0, 0, 0.1] + [1] * (not was_dead))
        self.worst_rate = max(self.worst_rate, self.failure_rate)
        if was_dead:
            if not hasattr(self.board.entry, "runtime_data"):
                await self.board.reload()  # Its own retries back off to minutes.
            self.disturb()

    async def cut_power(self):
        self.cut_power_now()

    async def cut_power_soon(self):
        self.cut_in = self.random.randint(1, 12)

    async def fault(self):
        chip = self.board.chip
        if faults := sorted(chip.FAULTS & {"overvoltage", "overcurrent"}):
            chip.raise_fault(fault := self.random.choice(faults))
            chip.clear_fault(fault)
            self.disturb()

    async def reload(self):
        await self.board.reload()
        self.disturb(1)

    def check(self):
        # The rate that `every_transition` writes in mid-fade may meet a chip that a
        # fault has shut down a moment before.
        if "ramp_while_lit" in self.board.permitted:
            violations = self.board.chip.violations
            violations[:] = [
                v for v in violations if "to 0x11: Device Enable is off" not in v.detail
            ]
        # If the read after the lighting write fails, it is retried. If the bus is dead,
        # the excess lasts until it is back and the chip has been identified.
        self.watch.check(*ALLOWED_EXCESS[self.worst_rate])
        quiet = self.failure_rate < 1 and self.rig.clock.now() > self.due_s
        if quiet:
            self.watch.unseen_cut, self.worst_rate = False, self.failure_rate
            if self.board.attribute("backlight", "effect") in (None, "off"):
                assert_state_is_true(self.board)
                self.checked += 1


@each_variant
async def test_the_limit_holds_and_the_state_comes_true(rig, model, timing, caplog):
    caplog.set_level(logging.CRITICAL)
    faults = {"faults": {"overvoltage_shutdown": True}} if timing else {}
    board = await rig.add(model, timing, max_current=7, **faults)
    random = Random(f"{SEED} {model} {timing}")
    walk = Walk(rig, board, random)
    weights = {
        walk.command: 12,
        walk.wait: 8,
        walk.settle: 4,
        walk.change_the_bus: 2,
        walk.cut_power: 1,
        walk.cut_power_soon: 1,
        walk.fault: 1,
        walk.reload: 1,
    }
    for step in random.choices(list(weights), list(weights.values()), k=STEPS):
        await step()
        walk.check()
    assert walk.checked > STEPS / 20
    walk.failure_rate, walk.cut_in = 0, None
    await board.unload()
    walk.watch.check(*ALLOWED_EXCESS[walk.worst_rate])
