"""The solution from which a run for prizes starts."""

from tourproof.core.incumbent import Incumbent
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.variants import least_route
from tourproof.validate.replay import value_and_cost


def offer_least_route(instance: Instance, incumbent: Incumbent) -> bool:
    """False proves that there is no route. Under rules of the day, True may leave none offered."""
    route = least_route(instance)
    if route is not None and value_and_cost(instance, Objective.PRIZE, [route]):
        incumbent.offer([route], "start")
    return route is not None
