"""What a window does to a vehicle. The heuristics compute every schedule from these rules."""

from tourproof.core.jit import inlined
from tourproof.core.network import Network


@inlined
def service_start(network: Network, stop: int, arrival: int) -> int:
    """An early vehicle waits, and a late one stays late."""
    return int(max(arrival, network.opens[stop]))


@inlined
def next_start(network: Network, origin: int, start: int, stop: int) -> int:
    """When service starts at `stop`, if it started at `start` at the stop before."""
    return service_start(network, stop, start + network.times[origin, stop])


@inlined
def wait_at(network: Network, stop: int, arrival: int) -> int:
    return service_start(network, stop, arrival) - arrival


@inlined
def lateness_at(network: Network, stop: int, arrival: int) -> int:
    return int(max(0, arrival - network.closes[stop]))


@inlined
def within_window(network: Network, stop: int, time: int) -> int:
    """The nearest time at which service may start: an early vehicle waits, and a late one warps."""
    return int(min(service_start(network, stop, time), network.closes[stop]))
