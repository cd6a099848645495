"""The wanted state of one chip, and the one path that brings the chip to it."""

from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from dataclasses import replace

from .chips.chip import Chip, Outputs
from .config import PowerOn
from .errors import ChipChangedError, DriverError, SupplyInUseError
from .fader import Fader
from .faults import Fault, FaultLog, StringHealth
from .legs import Leg, flash_legs, legs
from .memory import Memory, remember
from .status import Status, StringStatus
from .wanted import Command, Move, Moves, Rules, after_power_on
from .worker import Worker

# How often one job starts over because the chip has changed under it.
ATTEMPTS = 4


class Backlight:
    """One chip. Its methods run on the bus's worker, but for `abandon`."""

    def __init__(
        self, chip: Chip, worker: Worker, memory: Memory, on_trouble: Callable[[], None]
    ) -> None:
        self.chip = chip
        self.faults = FaultLog(memory.flagged, memory.shutdowns)
        # Replaced whole after each job, so that any thread may read it.
        self.memory = memory
        self._worker = worker
        self._on_trouble = on_trouble
        self._fader = Fader(chip, worker.clock)
        self._rules = Rules(chip.scale, chip.config.default_transition_s)
        self._lights = memory.lights(chip)
        self._outputs = memory.outputs
        self._inputs: dict[str, float] = {}
        self._health: dict[int, StringHealth] = {}
        self._moves: Moves = {}
        # The chip has been identified and set up, and holds what we wrote.
        self._connected = False
        # The wanted state outranks what the chip holds.
        self._in_charge = memory.unfinished
        # The chip was found reset, and has not been set up whole since.
        self._was_reset = False
        self._testing = False

    def poll(self, shown: Set[Fault]) -> Status:
        """Check the chip and read its faults. `shown` are those of the last poll."""
        self.faults.flagged -= shown

        def read() -> None:
            self._inputs = self.chip.read_inputs()

        return self._run(read, polling=True)

    def command(self, batches: Sequence[Sequence[Command]]) -> Status:
        """Carry out commands. Those of one batch arrived together."""

        def apply() -> None:
            before = self._lights
            for batch in batches:
                self._lights, moves = self._rules.apply(self._lights, batch)
                for channel, move in moves.items():
                    earlier = self._moves.get(channel, move)
                    only_switches = move.transition_s is None
                    self._moves[channel] = (
                        Move(earlier.transition_s) if only_switches else move
                    )
            try:
                self._bring()
            except Exception:
                self._lights = before  # What has failed must not happen later.
                raise

        return self._run(apply)

    def set_outputs(self, outputs: Outputs) -> Status:
        """Change pins or supplies."""
        lit = any(light.strings for light in self._lights.values())
        if lit and self.chip.needs_dark_for(outputs):
            raise SupplyInUseError

        def write() -> None:
            self._read_faults()
            if self.chip.needs_dark_for(outputs):
                self._hurry()
            self.chip.write_outputs({**self._outputs, **outputs})

        return self._run(write)

    def test_strings(self) -> Status:
        """Test each string, and then restore the light."""

        def test() -> None:
            self._read_faults()
            self._testing = True
            self._health, faults = self.chip.test_strings()
            self._testing = False
            self._heed(faults)
            self._connect()

        return self._run(test)

    def close(self) -> None:
        """End every fade at its target, and leave the chip running."""

        def finish() -> None:
            self._hurry()
            self._fader.drain()
            self.chip.registers.verify()

        if self._in_charge and (self._fader.due_s is not None or not self._connected):
            with suppress(DriverError):
                self._run(finish)
        self._worker.schedule(self._step, None)

    def abandon(self) -> Memory:
        """Make no more transfers. For another thread, once `close` has had its time."""
        self.chip.registers.port.abandoned = True
        cut_short = self._fader.due_s is not None
        return replace(self.memory, unfinished=True) if cut_short else self.memory

    def _run(self, action: Callable[[], None], *, polling: bool = False) -> Status:
        """Make sure of the chip, act, and bring the chip to what is then wanted."""
        try:
            for _ in range(ATTEMPTS - 1):
                with suppress(ChipChangedError):
                    return self._attempt(action, polling)
            return self._attempt(action, polling)
        finally:
            self.memory = self._remember()
            self._schedule()

    def _attempt(self, action: Callable[[], None], polling: bool) -> Status:
        lightings = self._fader.lightings
        try:
            if not self._connected:
                self._connect()
            elif polling or self.chip.shutdown_faults():
                self.chip.registers.verify(self.chip.ENABLE, thorough=True)
                self._read_faults()
            else:
                self.chip.registers.verify(thorough=True)
            action()
            self._bring()
        except Exception:
            self._connected = False
            raise
        self._outputs = {**self._outputs, **self.chip.outputs()}
        return self._status(just_lit=self._fader.lightings > lightings)

    def _connect(self) -> None:
        """Identify the chip, settle what is wanted, and set the chip up for it."""
        chip, registers = self.chip, self.chip.registers
        self._connected = False
        chip.identify()
        unchanged = registers.are_unchanged()
        if registers.lost_power:
            # A write may have lit it at full scale, if the read after that failed.
            chip.force_dark()
        registers.load()
        # Our own writes pass through states that look reset.
        self._was_reset |= registers.lost_power or (
            chip.looks_reset() and not unchanged
        )
        if was_reset := self._was_reset:
            self._lights = after_power_on(self._lights, chip.config.power_on)
        elif not self._in_charge:
            self._lights = self.memory.adopt(chip)
            self._outputs = {**self._outputs, **chip.outputs()}
        self._in_charge = True
        if self._testing:
            self._heed(chip.end_test())
            self._testing = False
        self._heed(chip.read_faults())
        if was_reset:
            chip.write_strings(frozenset())
        chip.write_outputs(self._outputs)
        chip.configure()
        self._fader.load(
            {
                channel: Leg(light.strings, light.code)
                for channel, light in self._lights.items()
                if light.strings and not was_reset
            }
        )
        shortest_s = chip.config.default_transition_s if was_reset else 0
        now_s = self._worker.clock.now()
        self._moves = {
            channel: Move(max(light.arrival_s - now_s, shortest_s))
            for channel, light in self._lights.items()
        }
        registers.verify()
        registers.lost_power = self._was_reset = False
        self._connected = True

    def _read_faults(self) -> None:
        was_shining = self._fader.shining
        flags = self.chip.read_faults()
        if was_shining:
            self.faults.shutdowns &= flags
        if self._heed(flags):
            self._connect()

    def _heed(self, flags: Set[Fault]) -> bool:
        """Keep flags that were read. Return whether they shut anything down."""
        shutdowns = flags & self.chip.shutdown_faults()
        self.faults.record(flags, shutdowns)
        cut = self.chip.outputs_cut_by(flags)
        self._outputs = {**self._outputs, **cut}
        if shutdowns:
            # The read has re-armed the chip, and nothing may relight by itself.
            self._lights = after_power_on(self._lights, PowerOn.OFF)
            self.chip.force_dark()
        return bool(shutdowns or cut)

    def _hurry(self) -> None:
        """End fades and effects now."""
        self._lights = {c: replace(x, effect=None) for c, x in self._lights.items()}
        self._moves = dict.fromkeys(self._lights, Move(0))
        self._bring()

    def _bring(self) -> None:
        """Start each channel that has a move to make."""
        moves, self._moves = self._moves, {}
        programs = {}
        for channel, move in moves.items():
            light = self._lights[channel]
            if move.transition_s is None and self._fader.is_plain_fade(channel):
                self._fader.switch(channel, light.strings)
                continue
            now_s = self._worker.clock.now()
            if move.flash:
                code, left_s = self._fader.code(channel), light.arrival_s - now_s
                programs[channel] = flash_legs(light, move.flash, code, left_s)
                continue
            transition_s = (move.transition_s or 0) if self.chip.dimmable else 0
            light = replace(light, arrival_s=now_s + transition_s)
            self._lights = self._lights | {channel: light}
            programs[channel] = legs(light, transition_s, self.chip.scale)
        if programs:
            self._fader.play(programs)

    def _step(self) -> None:
        """Go on with a fade or an effect, at the time that the fader asked for."""
        lights = self._lights
        try:
            # The next leg may enable a string, which takes the checks of a command.
            if not self._fader.fading:
                self._run(lambda: None)
            self._fader.step()
        except DriverError:
            self._connected = False
        self._schedule()
        if not self._connected or lights is not self._lights:
            self._on_trouble()

    def _schedule(self) -> None:
        self._worker.schedule(
            self._step, self._fader.due_s if self._connected else None
        )

    def _status(self, *, just_lit: bool) -> Status:
        strings = {
            string: StringStatus(
                on=(on := string in light.strings),
                brightness=light.brightness,
                current_ma=self.chip.curve.current_ma(light.code if on else 0),
                effect=light.effect,
            )
            for channel, light in self._lights.items()
            for string in channel
        }
        return Status(
            strings,
            self.faults.active,
            self._inputs,
            self._outputs,
            self._health,
            just_lit,
        )

    def _remember(self) -> Memory:
        if not self._in_charge:
            return self.memory
        return Memory(
            strings=remember(self._lights, self.chip),
            outputs=self._outputs,
            flagged=frozenset(self.faults.flagged),
            shutdowns=frozenset(self.faults.shutdowns),
            unfinished=not self._connected,
        )
