"""Learning curves over several seeds, against level lines."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from evaluation.hindsight.shipped import scale_ends
from training.cases import Case
from training.run_folder import RunFolder
from training.sweep.statistics import interquartile_mean
from vcenv.drawing.style import add_legend, line_style, new_figure, plain
from vcenv.errors import InputError
from vcenv.tasks import TaskCase

Curve = Mapping[int, float]  # by environment steps

_MARGIN = 0.08  # of the axis's range
_LOGARITHMIC_FROM = 10  # the ratio of the highest figure to the lowest
_DASHES = (":", "--", "-.")


def read_curve(run: str | Path, tag: str, name: str | None = None) -> dict[int, float]:
    """A TensorBoard curve of a run folder, such as `eval/headway_s`: its own, or that of the reference `name`.

    It maps environment steps to values, in the unit that the tag ends in. It is empty if no such curve was logged.
    """
    folder = RunFolder(run)
    events = folder.tensorboard / (name or folder.read()[1].algo)
    if not events.is_dir():
        return {}
    logged = EventAccumulator(str(events), size_guidance={"scalars": 0, "images": 1}).Reload()
    return {point.step: point.value for point in logged.Scalars(tag)} if tag in logged.Tags()["scalars"] else {}


def hindsight_level(test: Case, levels: Mapping[str, float]) -> dict[str, float]:
    """The reference is known on test episodes only, so it is carried over in proportion to `multi-state`'s score."""
    ends = scale_ends(test, range(test.task.episodes)) if isinstance(test, TaskCase) else None
    if ends is None or "multi-state" not in levels:
        return {}
    return {"hindsight, scaled from the test": levels["multi-state"] * float(ends[1].mean() / ends[0].mean())}


def learning_curves(curves: Mapping[str, Sequence[Curve]], references: Mapping[str, float], label: str) -> Figure:
    """For each name, the interquartile mean of its seeds' curves, with its 95% interval; and a line for each reference.

    A curve maps environment steps to values, as `read_curve` gives it. `label` names the quantity and the unit that the
    curves and the references share. Only the steps that all seeds of a name have are drawn.
    """
    figure, (panel,) = new_figure()
    shown = list(references.values())
    for index, (name, seeds) in enumerate(curves.items()):
        steps = sorted(set.intersection(*map(set, seeds))) if seeds else []
        if not steps:
            raise InputError(f"{name}: its seeds' curves have no step in common")
        mean, low, high = np.array([interquartile_mean([seed[step] for seed in seeds]) for step in steps], float).T
        style: dict[str, Any] = line_style(index) | {"linestyle": "-", "marker": "o", "markersize": 3}
        panel.plot(steps, mean, label=f"{plain(name)}, {len(seeds)} seed{'s' * (len(seeds) > 1)}", **style)
        panel.fill_between(steps, low, high, color=style["color"], alpha=0.2, linewidth=0)
        shown += [value for values in (mean, low, high) for value in values[len(steps) // 4 :] if np.isfinite(value)]
    for index, (name, level) in enumerate(references.items(), start=len(curves)):
        panel.axhline(
            level,
            label=plain(name),
            color=line_style(index)["color"],
            linestyle=_DASHES[index % len(_DASHES)],
            linewidth=1.2,
        )
    if shown and 0 < _LOGARITHMIC_FROM * min(shown) < max(shown):  # as when episodes are not completed
        panel.set(yscale="log", ylim=(min(shown) / (1 + _MARGIN), max(shown) * (1 + _MARGIN)))
        panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:,.10g}", minor_formatter="")
    elif shown and (room := _MARGIN * np.ptp(shown)):  # an untrained policy's figures would flatten the rest
        panel.set_ylim(min(shown) - room, max(shown) + room)
    panel.set(xlabel="Environment steps", ylabel=plain(label), xlim=(0, None))
    panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    add_legend(figure)
    return figure
