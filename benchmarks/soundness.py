"""Labelling on the classic files from a poor tour. A prover that prunes too much fails here."""

import argparse
from collections import Counter
from pathlib import Path

import tourproof as tp
from benchmarks.common import classic_files, measured, reference, show


def from_a_poor_tour(task: tuple[Path, str, float]) -> str:
    file, objective, seconds = task
    instance, known = tp.read(file), reference(file, objective)
    poor = tp.solve(instance, method="insertion", workers=1)
    options = {"method": "labelling", "warm_start": "none", "time_limit": seconds, "workers": 1}
    result = tp.solve(instance, objective, start=poor.routes or None, **options)
    assert all(bound is None or bound <= known for _, _, bound in result.trace), file
    assert result.status != "optimal" or result.value == known, file
    return f"{result.status}, {'improved' if result.found_by == 'labelling' else 'start kept'}"


if __name__ == "__main__":
    from benchmarks import soundness

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--cores", type=int, default=1)
    arguments = parser.parse_args()
    tasks = [
        (file, it, arguments.seconds) for it in ("travel", "makespan") for file in classic_files()
    ]
    outcomes = Counter(
        (task[1], it) for task, it in measured(soundness.from_a_poor_tour, tasks, arguments.cores)
    )
    show(
        [
            ["objective", "outcome", "files"],
            *([*key, count] for key, count in sorted(outcomes.items())),
        ]
    )
