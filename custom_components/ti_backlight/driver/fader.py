"""Plays legs on a chip: plans each one, and makes the writes as they fall due."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

from .chips.chip import Channel, Chip
from .clock import Clock
from .fade import Fade, Link, plan, suited
from .legs import Leg
from .ramp import Motion, Ramp

# The LM3692x and LM36273 flag an overcurrent about 5 ms after they start.
SETTLING_S = 0.01
# A running ramp goes on for this long while a code is written at 100 kHz.
WRITING_S = 0.0007
# How far a fade may fall behind its plan before the rest is planned anew.
CATCH_UP_S = 0.03
DARK = Motion(0, 0)


@dataclass
class _Track:
    """One channel's output, and what is still to come."""

    channel: Channel
    motion: Motion = DARK
    fade: Fade | None = None
    fade_start_s: float = 0.0
    links: deque[Link] = field(default_factory=deque)
    # The furthest code of the fade that the chip has been given.
    given_code: int = 0
    ends_dark: bool = False
    next_leg: Leg | None = None
    next_leg_s: float = 0.0
    later_legs: Iterator[Leg] = field(default_factory=lambda: iter(()))


class Fader:
    """The present output of a chip's channels."""

    def __init__(self, chip: Chip, clock: Clock) -> None:
        self._chip = chip
        self._engine = chip.ENGINE
        self._clock = clock
        self._tracks = {channel: _Track(channel) for channel in chip.channels}
        # How often a string has been enabled.
        self.lightings = 0

    @property
    def due_s(self) -> float | None:
        """Return when `step` has something to do."""
        due_s = min(map(self._due_s, self._tracks.values()))
        return None if due_s == inf else due_s

    @property
    def shining(self) -> bool:
        """Return whether current has flowed for long enough to show a fault."""
        then_s = self._clock.now() - SETTLING_S
        return any(track.motion.code_at(then_s) for track in self._tracks.values())

    @property
    def fading(self) -> bool:
        """Return whether any channel is on its way to a code."""
        return any(track.fade for track in self._tracks.values())

    def code(self, channel: Channel) -> int:
        """Return a channel's output."""
        code = self._tracks[channel].motion.code_at(self._clock.now())
        return min(code, self._chip.scale.high_code)

    def load(self, shown: dict[Channel, Leg]) -> None:
        """Forget every plan, and start from what the chip holds.

        A channel in `shown` that is dark was blanked. It is enabled at its level,
        since that is the soonest that it can be back.
        """
        chip = self._chip
        for channel, old in self._tracks.items():
            code, leg = chip.code(channel), shown.get(channel)
            level = self.code(channel) if old.fade or not leg else leg.code
            track = self._tracks[channel] = _Track(channel)
            if self._lit(track) and code > chip.scale.high_code:
                self._rush(track, Fade(code, level, 0))
            elif self._lit(track):
                runs_on = (code, chip.ramp) == (old.motion.code, old.motion.ramp)
                track.motion = old.motion if runs_on else Motion(code, code)
            elif leg:
                self._rush(track, Fade(0, level, 0), leg.strings)
            else:
                chip.write_code(channel, chip.PARKED_CODE)

    def _rush(
        self, track: _Track, fade: Fade, strings: frozenset[int] = frozenset()
    ) -> None:
        """Go to a code as fast as may be. No fade starts before it has been reached."""
        ramp = self._usable_ramps([fade])[0]
        self._set_ramp(ramp)
        self._chip.write_code(track.channel, fade.code)
        self.switch(track.channel, strings or self._lit(track))
        there_s = self._clock.now() + ramp.duration_s(fade.codes)
        track.motion = Motion(fade.code, fade.code, there_s, ramp)

    def switch(self, channel: Channel, strings: frozenset[int]) -> None:
        """Change a channel's strings at once. Its fade goes on."""
        enabled = self._chip.enabled_strings()
        self._chip.write_strings(enabled - channel | strings)
        self.lightings += bool(strings - enabled)

    def is_plain_fade(self, channel: Channel) -> bool:
        """Return whether a channel is lit, and no more than a fade is under way."""
        track = self._tracks[channel]
        return bool(self._lit(track)) and track.next_leg is None

    def play(self, programs: dict[Channel, Iterator[Leg]]) -> None:
        """Put these in place of what the channels were doing, and take a first step."""
        for channel, legs in programs.items():
            track = self._tracks[channel]
            track.next_leg, track.later_legs = next(legs), legs
        self._begin([self._tracks[channel] for channel in programs])
        self.step()

    def step(self) -> None:
        """Make every write that is due."""
        while True:
            track = min(self._tracks.values(), key=self._due_s)
            if self._due_s(track) > self._clock.now():
                return
            if track.fade and track.links and self._is_held_up(track):
                self._catch_up(track, track.fade)
            elif track.links:
                self._give(track)
            elif track.fade:
                self._finish(track)
            else:
                self._begin([track])

    def drain(self) -> None:
        """Block until every fade has ended."""
        while self.fading:
            self._clock.sleep(max((self.due_s or 0) - self._clock.now(), 0))
            self.step()

    def _due_s(self, track: _Track) -> float:
        if track.links:
            link = track.links[0]
            at_s = track.fade_start_s + link.at_s
            # Only the LM3528 is documented to take a new rate in mid-ramp.
            if link.ramp != track.motion.ramp and not self._engine.queues:
                return max(at_s, track.motion.end_s)
            return at_s
        if track.fade:
            return track.motion.end_s
        return track.next_leg_s if track.next_leg else inf

    def _lit(self, track: _Track) -> frozenset[int]:
        return self._chip.enabled_strings() & track.channel

    def _begin(self, tracks: list[_Track]) -> None:
        """Start each track's next leg from its present output."""
        now_s = self._clock.now()
        legs = [self._take_leg(track, now_s) for track in tracks]
        self._plan()
        for track, leg in zip(tracks, legs, strict=True):
            if not track.fade:
                continue
            if not self._lit(track):
                # Enabling at code 0 is right whether the chip then ramps or jumps.
                self._set_ramp(track.links[0].ramp if track.links else self._chip.ramp)
                self._chip.write_code(track.channel, 0)
            elif not self._must_finish(track, now_s) and not self._overrides_ramp(
                track, now_s
            ):
                self._halt(track)
            if leg.strings:
                self.switch(track.channel, leg.strings)

    def _take_leg(self, track: _Track, now_s: float) -> Leg:
        leg = track.next_leg
        assert leg
        track.next_leg = next(track.later_legs, None)
        track.next_leg_s = now_s + leg.fade_s + leg.stay_s
        track.ends_dark = not leg.strings
        track.fade = None
        track.links.clear()
        lit = self._lit(track)
        if lit and not lit & leg.strings and (leg.strings or not leg.fade_s):
            self._darken(track)
        if leg.strings or self._lit(track):
            motion = track.motion
            start_code, start_s = motion.code_at(now_s + WRITING_S), now_s
            if self._must_finish(track, now_s):
                start_code, start_s = motion.code, max(motion.end_s, now_s)
            duration_s = max(now_s + leg.fade_s - start_s, 0)
            track.fade = Fade(start_code, leg.code, duration_s)
            track.fade_start_s, track.given_code = start_s, start_code
        return leg

    def _plan(self) -> None:
        """Plan what is left of every fade, since the channels share one ramp."""
        fades = [(t, t.fade) for t in self._tracks.values() if t.fade]
        if not fades:
            return
        ramps = self._usable_ramps([fade for _, fade in fades])
        for track, fade in fades:
            given = abs(track.given_code - fade.start_code)
            track.links = deque(
                link
                for link in plan(fade, self._engine, ramps)
                if abs(link.code - fade.start_code) > given
            )

    def _usable_ramps(self, fades: list[Fade]) -> tuple[Ramp, ...]:
        ramps = self._engine.ramps
        if self._engine.queues:
            needs = (suited(ramps, fade) for fade in fades if fade.codes)
            return (min(needs, key=ramps.index, default=ramps[0]),)
        if not self._chip.ramp_needs_dark:
            return ramps
        if self._chip.enabled_strings():
            return (self._chip.ramp,)
        return (suited(self._engine.lasting_ramps, fades[0]),)

    def _must_finish(self, track: _Track, now_s: float) -> bool:
        """Return whether a new fade has to wait for the running ramp."""
        return self._engine.queues or track.motion.start_s > now_s

    def _overrides_ramp(self, track: _Track, now_s: float) -> bool:
        """Return whether the first link will take the output over as it is."""
        if not track.links or track.links[0].at_s:
            return False
        link, motion = track.links[0], track.motion
        settled = motion.end_s <= now_s
        return settled or (link.ramp == motion.ramp and link.code != motion.code)

    def _halt(self, track: _Track) -> None:
        """Stop a running ramp by writing the code that it has reached."""
        self._chip.write_code(track.channel, track.given_code)
        track.motion = Motion(track.given_code, track.given_code)

    def _is_held_up(self, track: _Track) -> bool:
        """Return whether a fade of alternating rates has lost time for good."""
        link = track.links[0]
        late_s = self._clock.now() - track.fade_start_s - link.at_s
        new_rate = link.ramp != track.motion.ramp and not self._engine.queues
        return new_rate and link.at_s > 0 and late_s > CATCH_UP_S

    def _catch_up(self, track: _Track, fade: Fade) -> None:
        """Plan the rest of a fade for the time that is left."""
        now_s = self._clock.now()
        left_s = max(track.fade_start_s + fade.duration_s - now_s, 0)
        track.fade, track.fade_start_s = (
            Fade(track.given_code, fade.code, left_s),
            now_s,
        )
        self._plan()

    def _give(self, track: _Track) -> None:
        link = track.links.popleft()
        self._set_ramp(link.ramp)
        self._chip.write_code(track.channel, link.code)
        track.given_code = link.code
        now_s = self._clock.now()
        start_code = track.motion.code_at(now_s)
        track.motion = Motion(start_code, link.code, now_s, link.ramp)

    def _finish(self, track: _Track) -> None:
        track.fade = None
        if track.ends_dark:
            self._darken(track)
        self._plan()

    def _darken(self, track: _Track) -> None:
        """Switch a channel off at once."""
        motion = DARK
        if self._engine.queues and track.motion.code_at(self._clock.now()):
            # It fades out at the rate that is set (Example 1).
            self._set_ramp(self._engine.ramps[0])
            motion = Motion(track.motion.code, 0, ramp=self._chip.ramp)
        self.switch(track.channel, frozenset())
        track.motion = motion._replace(start_s=self._clock.now())
        self._chip.write_code(track.channel, self._chip.PARKED_CODE)

    def _set_ramp(self, ramp: Ramp) -> None:
        """Change the ramp setting, which running ramps take up at once."""
        if ramp == self._chip.ramp:
            return
        tracks = self._tracks.values()
        if self._engine.queues and self._chip.ramp == self._engine.ramps[0]:
            # A long link may be running, and would be stretched. It takes under 2 ms.
            end_s = max(track.motion.end_s for track in tracks)
            self._clock.sleep(max(end_s - self._clock.now(), 0))
        self._chip.write_ramp(ramp)
        now_s = self._clock.now()
        for track in tracks:
            motion = track.motion
            track.motion = Motion(motion.code_at(now_s), motion.code, now_s, ramp)
