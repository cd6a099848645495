"""Timing, shape and transfers over a spread of fades.

Every contender plays the same three lists of commands, each on a chip and a bus of
its own, so that the whole spread takes 45 s. The lists open with the corner cases
and are filled up from a seed. The baselines run in a second process, so that their
steps do not compete for the integration's GIL. Every figure comes from the
simulator's record.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from random import Random
from statistics import median

from .bench import Bench, on_benches
from .lamp import (
    AFTER_S,
    FULL_DOWN,
    FULL_UP,
    SHORTEST_WATCH_S,
    Lamp,
    Move,
    Outcome,
    Watch,
    side_by_side,
)
from .models import BASELINES, EVERY_TRANSITION, MODELS, OURS, WHILE_DARK, Contender
from .noise import Noise
from .report import NONE, Cell, Row, Table, at_most, worst

type Outcomes = dict[Contender, list[Outcome]]

LIST_S = 45
OPENINGS = (
    (FULL_UP, FULL_DOWN, Move(255, 1), Move(20, 10), Move(22, 3), Move(20, 1)),
    (
        *(Move(255, 0), Move(1, 0), Move(255, 0.2), Move(0, 0), Move(128, 0.5)),
        *(Move(0, 1), Move(1, 1), Move(200, 5), Move(0, 0.1)),
    ),
    (Move(255, 40),),
)
FULL_FADE_TRANSFERS = {"lm36922": 110, "lm36923": 110, "lm36273": 50, "lm3528": 70}
# What a fade that is one ramp may take in all, and so the allowance for a set-up.
ONE_RAMP_TRANSFERS = 10


def _filled(opening: Iterable[Move], random: Random) -> list[Move]:
    moves = list(opening)
    while True:
        last = moves[-1].brightness
        near = min(max(last + random.choice((-1, 1)) * random.randint(3, 12), 1), 255)
        far = random.randint(1, 255)
        move = Move(
            random.choice((0, near, far, far)), round(10 ** random.uniform(-0.7, 1), 2)
        )
        if abs(move.brightness - last) < 3:  # The LM3528 might have the same code.
            continue
        watched_s = (max(m.duration_s, SHORTEST_WATCH_S) for m in (*moves, move))
        if sum(watch_s + AFTER_S for watch_s in watched_s) > LIST_S:
            return moves
        moves.append(move)


def run(seed: int) -> tuple[Outcomes, str]:
    """Play the spread. Return also how quiet the host was."""
    random = Random(seed)
    lists = [_filled(opening, random) for opening in OPENINGS]
    (ours, noise), (baselines, _) = on_benches(
        [partial(_play, contenders, lists) for contenders in (OURS, BASELINES)]
    )
    return ours | baselines, noise


async def _play(
    contenders: Sequence[Contender], lists: list[list[Move]], bench: Bench
) -> tuple[Outcomes, str]:
    players = [(await bench.add(c), moves) for moves in lists for c in contenders]

    async def play(player: tuple[Lamp, list[Move]]) -> list[Watch]:
        lamp, moves = player
        return [await lamp.fade(move) for move in moves]

    with Noise() as noise:
        watched = await side_by_side(players, play, within_s=2)
    outcomes: Outcomes = {contender: [] for contender in contenders}
    for (lamp, _), watches in zip(players, watched, strict=True):
        outcomes[lamp.contender] += lamp.outcomes(watches)
    return outcomes, str(noise)


def end_error_ms(outcome: Outcome) -> float:
    """Return how early or late a fade ended: infinity if it was not seen to."""
    figures = outcome.figures
    return abs(figures.late_s) * 1000 if figures.reached else float("inf")


def _held_back(contender: Contender, outcome: Outcome) -> bool:
    """Return whether the fastest ramp that may be used ends over 30 ms late."""
    move = outcome.watch.move
    if not contender.ours or move == Move(0, 0):
        return False
    fastest = outcome.watch.ramp if contender.timing == WHILE_DARK else 0
    ramp_s = MODELS[contender.model].ramp_s(fastest, outcome.figures.codes)
    return ramp_s > move.duration_s + 0.030


def _too_slow(contender: Contender, outcome: Outcome) -> bool:
    registers = MODELS[contender.model]
    longest_s = registers.ramp_s(registers.slowest_ramp, outcome.figures.codes)
    return outcome.watch.move.duration_s > longest_s


def _timing(contender: Contender, outcomes: list[Outcome]) -> list[Cell]:
    errors_ms = [end_error_ms(o) for o in outcomes if not _held_back(contender, o)]
    held_ms = [
        end_error_ms(o) + o.watch.move.duration_s * 1000
        for o in outcomes
        if _held_back(contender, o)
    ]
    prompt = (o for o in outcomes if o.figures.code_s <= 0.010)
    return [
        worst((o.first_write_s * 1000 for o in prompt), 10, 1),
        at_most(max(errors_ms), 60),
        at_most(median(errors_ms), 30),
        worst(held_ms, 550),
    ]


def _shape(outcomes: list[Outcome]) -> list[Cell]:
    every = [o.figures for o in outcomes if o.watch.move.duration_s]
    long = [o.figures for o in outcomes if o.watch.move.duration_s >= 1]
    small = [f for f in long if f.codes <= 20]
    slow = [f for f in every if f.code_s > 0.05]
    return [
        worst((f.distance / f.codes * 100 for f in long if f.codes > 20), 5, 1),
        worst(((f.distance - 1) * f.code_s * 1000 for f in small), 0, 1),
        worst((f.standstill_s * 1000 for f in every if f.code_s <= 0.05), 50),
        worst(((f.standstill_s - f.code_s) * 1000 for f in slow), 0, 1),
    ]


def _transfers(contender: Contender, outcomes: list[Outcome]) -> list[Cell]:
    up, down = outcomes[:2]
    free = contender.timing == EVERY_TRANSITION
    limit = ONE_RAMP_TRANSFERS if free else FULL_FADE_TRANSFERS[contender.model]
    in_range = (o.transfers for o in outcomes if not _too_slow(contender, o))
    slow = [o for o in outcomes if _too_slow(contender, o)]
    return [
        Cell(f"{len(up.samples) - 1} of {up.figures.codes}"),
        Cell(str(limit)) if contender.ours else NONE,
        at_most(up.transfers, limit),
        at_most(down.transfers, limit),
        worst(in_range, 32 if free else float("inf")),
        worst((o.transfers - 2 * o.figures.codes for o in slow), ONE_RAMP_TRANSFERS),
        Cell(str(max(up.poll_transfers, down.poll_transfers))),
    ]


def tables(outcomes: Outcomes, noise: str, seed: int) -> list[Table]:
    """Judge the spread."""
    count = len(outcomes[OURS[0]])
    return [
        Table(
            "Timing",
            f"{count} fades a row (seed {seed}): from dark, to dark, up and down, from "
            "one code to the full swing, in 0 to 40 s. Times run from just before the "
            "call. The first write is judged where the first code is due within 10 ms. "
            "The end error is early or late, and inf if the end was not seen. A fade "
            "is held back where the fastest ramp that may be used (under while_dark, "
            "the one set in the dark) must end over 30 ms late: its whole length is "
            f"judged instead. All rows run at once, on three chips each. {noise}",
            {
                "First write, ms": "≤ 10",
                "End error, worst, ms": "≤ 60",
                "End error, median, ms": "≤ 30",
                "Length if held back, ms": "≤ 550",
            },
            [Row(c, _timing(c, o), c.ours) for c, o in outcomes.items()],
        ),
        Table(
            "Shape",
            "The same fades. The distance from the straight line in code is judged for "
            "those of 1 s or more. Up to a swing of 20 codes the bound is one code, "
            "and where a code lasts over 50 ms it may stand for just that time. Both "
            "bounds are tight by construction: a perfect staircase touches them, so "
            "any delay is over. Those columns give the excess as a time.",
            {
                "Off the line, % of swing": "≤ 5",
                "Small swing: over one code, ms": "≤ 0",
                "Standstill, ms": "≤ 50",
                "Slow codes: over a code's time, ms": "≤ 0",
            },
            [Row(c, _shape(o), c.ours) for c, o in outcomes.items()],
        ),
        Table(
            "Transfers",
            "Reads and writes. The first four columns are for a full 2 s fade, from "
            "dark and to dark. The rest of the spread is within the engine's range or "
            "too slow for its slowest setting; a slow fade's set-up is allowed "
            f"{ONE_RAMP_TRANSFERS}, and a negative figure is under two a code. A poll "
            "that falls within a fade, as one does just after the LEDs come on, is "
            "counted apart: the last column gives the most in a full 2 s fade.",
            {
                "Codes shown": "",
                "Limit": "",
                "2 s up": "≤ limit",
                "2 s down": "≤ limit",
                "Within range": "≤ 32, every_transition",
                "Too slow: beyond 2 a code": f"≤ {ONE_RAMP_TRANSFERS}",
                "Polls": "",
            },
            [Row(c, _transfers(c, o), c.ours) for c, o in outcomes.items()],
        ),
    ]
