"""What guides a run: its temperature, and what its travel and its warp cost."""

import numpy as np

from tourproof.heuristics.ruin_recreate.days.walk import (
    EARLIEST_RETURN,
    LEAST_WAITS,
    SHORTEST_DAY,
    DayWalk,
)
from tourproof.heuristics.ruin_recreate.heat import Heat
from tourproof.heuristics.ruin_recreate.settings import RunSettings
from tourproof.heuristics.shared.proximity import Proximity

# The penalty for warp adapts at this rate, until such a share of the steps is feasible.
_PENALTY_RATE, _FEASIBLE_SHARE = 0.02, 0.3
# Its range for a unit of warp, in the cost of a unit of travel time. Against a deadline there is
# always warp, so each such run draws a lower ceiling.
_LEAST_PENALTY, _MOST_PENALTY, _MOST_DEADLINE_PENALTY = 0.02, 1000.0, 30.0
# It starts between 1 and these. A low one lets the roads decide which windows to use.
_FIRST_PENALTY, _FIRST_PENALTY_WITHOUT_TOUR = 0.03, 10.0
_LEAST_DEADLINE_PRICE = 0.001
_MOVES_FOR_COST, _MOVES_FOR_PRIZES = 8, 2
# The price of time, as a share of what the best routes earn in it.
_TIME_PRICE = 0.12
_PRIZE_TEMPERATURE = 0.6


def aim_for_cost(
    walk: DayWalk,
    heat: Heat,
    near: Proximity,
    settings: RunSettings,
    random: np.random.Generator,
    has_record: bool,
) -> None:
    """Every allowed stop is required."""
    state = walk.state[0]
    price, unit = float(state["travel_weight"]), near.cost_per_time
    temperature = settings.temperature * settings.spread ** random.uniform(-1, 1)
    temperature *= price * near.cost_unit
    if state["goal"] == LEAST_WAITS:
        unit = max(price, float(walk.wait_weights.max()))
        # More than it costs, as a guide where travel only replaces waiting.
        price *= 1 + random.uniform() ** 3
    # Moving a stop changes three arcs, so in the end no saving pays for a tick of warp.
    least, most = _LEAST_PENALTY * unit, max(_MOST_PENALTY * unit, 3 * price * walk.costs.max())
    if has_record and state["goal"] in (EARLIEST_RETURN, SHORTEST_DAY):
        most = unit = _MOST_DEADLINE_PENALTY ** random.uniform()
        temperature *= unit ** random.uniform()
        # The day that ends soonest may drive the most, so now and then travel hardly counts.
        price *= _LEAST_DEADLINE_PRICE ** (random.uniform() ** 4)
    first = _FIRST_PENALTY if has_record else _FIRST_PENALTY_WITHOUT_TOUR
    _set_heat(heat, temperature, unit * first ** random.uniform(), least, most)
    state["price"], state["has_choice"], heat["moves_per_step"] = price, False, _MOVES_FOR_COST


def aim_for_prizes(
    walk: DayWalk, heat: Heat, settings: RunSettings, random: np.random.Generator, best_prize: int
) -> None:
    state, prizes = walk.state[0], walk.needs.prizes
    mean_prize = float(prizes[prizes > 0].mean()) if prizes.any() else 1.0
    hours = len(walk.best) * max(1.0, float(state["longest_day"]))
    earning_rate = max(best_prize, mean_prize) / hours
    hotter, dearer = settings.spread ** random.uniform(-1, 1, 2)
    price = dearer * _TIME_PRICE * earning_rate
    temperature = hotter * _PRIZE_TEMPERATURE * settings.temperature * mean_prize
    # In the end no prize pays for a tick of warp.
    most = 2.0 * max(prizes.sum(), mean_prize)
    _set_heat(heat, temperature, max(heat["penalty"], 2 * earning_rate), price / 10, most)
    state["price"], state["has_choice"], heat["moves_per_step"] = price, True, _MOVES_FOR_PRIZES


def _set_heat(heat: Heat, temperature: float, penalty: float, least: float, most: float) -> None:
    heat["temperature"], heat["penalty"] = temperature, penalty
    heat["least_penalty"], heat["most_penalty"] = least, most
    heat["rise"], heat["fall"] = np.exp(_PENALTY_RATE * (_FEASIBLE_SHARE - np.arange(2)))
