"""What an instance may ask of a method, beyond one vehicle and one window a stop."""

from enum import StrEnum


class Feature(StrEnum):
    """Each value completes the sentence "This method does not support ..."."""

    FLEET = "several vehicles"
    FORBIDDEN_ARCS = "forbidden arcs"
    SEVERAL_WINDOWS = "several windows for a stop"
    ORDER = "an order among stops"
    REQUIRED_STOPS = "required stops"
    BREAK = "a break"
    MAX_DURATION = "a longest duration"
    FINISH_IN_WINDOW = "finishing within the window"


# Under these a route has choices to make, so it cannot just serve each stop as early as possible.
TIMING_CHOICES = frozenset({Feature.BREAK, Feature.MAX_DURATION})
