"""An instance's windows and rules of the day, in words."""

from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import NEVER
from tourproof.present.text import counted, moment, span


def hours_of(instance: Instance, stop: int) -> str:
    return " or ".join(_between(instance, *window) for window in instance.windows_of(stop))


def rules_in_words(instance: Instance) -> dict[Feature, str]:
    """A phrase for each rule that is in use."""
    rules = instance.rules
    words = {
        Feature.SEVERAL_WINDOWS: f"{counted(len(rules.gaps_by_stop), 'stop')} with several windows",
        Feature.FINISH_IN_WINDOW: "service ends within the window",
        Feature.ORDER: f"{counted(len(rules.order), 'pair')} in order",
        Feature.REQUIRED_STOPS: counted(len(rules.required), "required stop"),
    }
    if rules.break_ is not None:
        opens, closes, length = rules.break_
        length_in_words = span(instance, instance.to_units(length))
        words[Feature.BREAK] = (
            f"a break of {length_in_words} that starts {_between(instance, opens, closes)}"
        )
    if rules.max_duration is not None:
        longest = span(instance, instance.to_units(rules.max_duration))
        words[Feature.MAX_DURATION] = f"a day of at most {longest}"
    return {rule: words[rule] for rule in words if rule in rules.features}


def _between(instance: Instance, opens: int, closes: int) -> str:
    opening = moment(instance, instance.to_units(opens))
    if closes == NEVER:
        return f"from {opening} on"
    if closes == opens:
        return f"at {opening}"
    return f"between {opening} and {moment(instance, instance.to_units(closes))}"
