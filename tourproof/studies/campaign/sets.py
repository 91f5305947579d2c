"""Files of many instances in a campaign, and the verdict on the tours that come with them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from tourproof.errors import InputError
from tourproof.files import FilePath
from tourproof.instances.formats.neural import is_neural_set, member, read_set, split_member
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.studies.campaign.runs import RunRecord
from tourproof.validate.stored_tours import ARC_DOUBT, unrounded_length

# Of several runs on one instance, the one that says most decides.
TOUR_VERDICTS = ("infeasible", "improved", "optimal", "attained")


def members_of(files: Sequence[Path], indices: Sequence[int]) -> Iterator[Path]:
    """Each test set as its instances, or as those that are asked for. Other files stay."""
    if indices and not any(map(is_neural_set, files)):
        raise InputError("--index is for a file of many instances, and there is none")
    for file in files:
        try:
            count = len(read_set(file).instances) if is_neural_set(file) else None
        except InputError:
            count = None
        if count is None or (count == 0 and len(files) == 1):
            yield file
        elif count and max(indices, default=0) >= count:
            raise InputError(f"there is no index {max(indices)}: the last is {count - 1}", file)
        elif count:
            yield from (member(file, index) for index in indices or range(count))


def stored_tour(file: Path, instance: Instance, given: FilePath | None) -> list[int] | None:
    """From the given file of tours, else from the set itself, else from lkh_NAME.pkl beside it."""
    name, index = split_member(str(file))
    is_whole = instance.euclidean and instance.labels == tuple(range(instance.size))
    if index is None or not is_whole:
        return None
    sources: list[FilePath] = (
        [given] if given else [name, Path(name).with_name(f"lkh_{Path(name).stem}.pkl")]
    )
    for source in filter(is_neural_set, sources):
        with suppress(InputError):
            tour = read_set(source).tour(index)
            return None if tour is None else tour.stops
    return None


def with_verdict(run: RunRecord, instance: Instance, tour: list[int] | None) -> RunRecord:
    """Both tours are replayed unrounded, so that no verdict is an artefact of the rounding."""
    if tour is None or run.objective != Objective.TRAVEL or "depart" in run.options:
        return run
    theirs = unrounded_length(instance, tour)
    ours = None if run.value is None else unrounded_length(instance, run.routes[0])
    if theirs is None:
        return replace(run, tour_verdict="infeasible")
    if ours is not None and ours < theirs - 2 * instance.size * ARC_DOUBT:
        return replace(run, tour_verdict="improved")
    rounding = Fraction(instance.size, instance.scale)
    is_proved = run.status == "optimal" and abs(theirs - Fraction(run.value or 0)) <= rounding
    return replace(run, tour_verdict="optimal" if is_proved else "attained")


def tour_totals(runs: Iterable[RunRecord]) -> dict[str, dict[str, int]]:
    verdicts: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for run in runs:
        if run.tour_verdict is not None:
            verdicts[run.instance, run.fingerprint].add(run.tour_verdict)
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (name, _), found in verdicts.items():
        counts[split_member(name)[0]][min(found, key=TOUR_VERDICTS.index)] += 1
    return {name: {it: counts[name][it] for it in TOUR_VERDICTS} for name in sorted(counts)}
