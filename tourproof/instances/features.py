"""What an instance may ask of a method, beyond one vehicle and one window a stop."""

from enum import StrEnum


class Feature(StrEnum):
    """Each value completes the sentence "This method does not support ..."."""

    FLEET = "several vehicles"
    FORBIDDEN_ARCS = "forbidden arcs"
