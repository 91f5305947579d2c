"""Convergence and time-to-target plots of a campaign."""

from collections import defaultdict
from typing import Any

import numpy as np

from tourproof.files import FilePath
from tourproof.present.figures import COLOURS, figure_for
from tourproof.present.text import printable
from tourproof.studies.campaign import Campaign
from tourproof.studies.campaign.references import reaches
from tourproof.studies.campaign.runs import FAILED, RunRecord
from tourproof.studies.campaign.summary import baselines, case_of, deviation, method_labels

_FIRST_SECOND = 1e-3


def plot_campaign(campaign: Campaign, path: FilePath) -> None:
    runs = [run for run in campaign.runs if run.status != FAILED]
    groups: defaultdict[str, list[RunRecord]] = defaultdict(list)
    for run, method in zip(runs, method_labels(runs), strict=True):
        groups[printable(f"{method}, {run.objective}")].append(run)
    baseline = baselines(runs)
    times = np.geomspace(
        _FIRST_SECOND, max([10 * _FIRST_SECOND, *(run.seconds or 0 for run in runs)]), 200
    )
    with figure_for(path, 12, 4.5) as figure:
        convergence, to_target = figure.subplots(1, 2)
        for index, (label, group) in enumerate(groups.items()):
            style = {"label": label, "color": COLOURS[index % len(COLOURS)]}
            curves = [
                _curve(run, baseline[case_of(run)], times) for run in group if run.value is not None
            ]
            if curves:
                convergence.plot(times, np.mean(curves, axis=0), **style)
            hits = sorted(
                next(
                    (when for when, value, _ in run.trace if reaches(value, target, run.objective)),
                    np.inf,
                )
                for run in group
                if (target := baseline.get(case_of(run))) is not None
            )
            to_target.step(
                times,
                100 * np.searchsorted(hits, times, "right") / len(group),
                where="post",
                **style,
            )
        convergence.set(
            title="Convergence", ylabel="mean deviation (%), once all runs have a solution"
        )
        to_target.set(title="Time to target", ylabel="runs that have reached it (%)", ylim=(0, 102))
        for axes in (convergence, to_target):
            axes.set(xscale="log", xlabel="seconds")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
            axes.grid(alpha=0.3)
        if groups:
            to_target.legend(loc="lower right")


def _curve(run: RunRecord, baseline: Any, times: np.ndarray) -> np.ndarray:
    found = [
        (when, deviation(value, baseline, run.objective))
        for when, value, _ in run.trace
        if value is not None
    ]
    deviations = np.array([np.nan, *(it for _, it in found)], float)
    return deviations[np.searchsorted([when for when, _ in found], times, "right")]
