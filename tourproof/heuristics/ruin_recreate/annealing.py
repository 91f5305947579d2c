"""The annealing loop. A solution scores its cost plus a penalty for its time warp."""

from tourproof.core.jit import kernel
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.days.steps import begin_day, move_day
from tourproof.heuristics.ruin_recreate.days.walk import DayWalk
from tourproof.heuristics.ruin_recreate.heat import Heats, cool, draw_allowance
from tourproof.heuristics.ruin_recreate.tour_steps import (
    TourWalk,
    begin_tour,
    end_tour_step,
    move_tour,
)
from tourproof.heuristics.ruin_recreate.wait_steps import WaitWalk, move_waits
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random, below


@kernel
def anneal(
    network: Network,
    near: Proximity,
    heats: Heats,
    random: Random,
    steps: int,
    tour: TourWalk | None,
    waits: WaitWalk | None,
    day: DayWalk | None,
) -> None:
    """Continue one walk for some steps, or begin it at step 0. The others are None.

    numba drops a branch whose walk is None, so an objective compiles only its own moves.
    """
    heat, stops = heats[0], len(network.opens) - 1
    if heat.step == 0:
        if tour is not None:
            begin_tour(network, tour)
        if waits is not None:
            begin_tour(network, waits.tour)
        if day is not None:
            begin_day(network, day)
    for _ in range(steps):
        heat.step += 1
        warp = 0
        for move in range(heat.moves_per_step):
            # Drawn before the move, so that a lost one ends early.
            allowance = draw_allowance(heat, random)
            anchor = 1 + below(random, stops)
            if tour is not None:
                move_tour(network, near, tour, move, anchor, heat.penalty, allowance)
            if waits is not None:
                warp = move_waits(network, near, waits, anchor, heat.penalty, allowance)
            if day is not None:
                warp = move_day(network, near, day, move, anchor, heat.penalty, allowance)
        if tour is not None:
            warp = end_tour_step(network, tour, heat)
        cool(heat, warp > 0)
