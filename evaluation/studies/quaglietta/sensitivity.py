"""How much each input moves the headway at Surbiton, flat and graded (Quaglietta 2022, Table 3).

Two non-stop Class 450s. As in the paper, one input at a time goes through its range, and the others keep their nominal
values. μ is the mean absolute effect of a step, in seconds of headway per unit of the input, and σ is their standard
deviation. Both are rounded to two decimals, as the paper prints them.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from evaluation.report.page import Plot
from evaluation.rollout import run_episodes
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.quaglietta.south_western import ASSUMED, LINE_SPEED, PLACES, CaseStudy
from policies.multi_state import MultiState
from vcenv.drawing.style import add_legend, new_figure, point_style
from vcenv.scenario import Link


class Factor(NamedTuple):
    unit: str
    low: float
    high: float
    nominal: float
    mu: tuple[float, float]  # as published, for each track
    sigma: tuple[float, float]


LEVELS = 8  # so that the delays are whole seconds
TRACKS = ("flat", "graded")
FACTORS = {
    "space threshold": Factor("m", 50, 500, 100, (0.02, 0.02), (0.0, 0.01)),
    "speed threshold": Factor("m/s", 1, 8, 1, (0.0, 0.79), (0.0, 0.25)),
    "position error": Factor("m", 0, 20, 0, (0.13, 0.04), (0.22, 0.04)),
    "radio delay": Factor("s", 1, 8, 1, (1.08, 0.91), (0.17, 0.63)),
    "control delay": Factor("s", 1, 8, 1, (1.04, 1.37), (0.07, 0.44)),
    "braking rate": Factor("m/s²", 0.4, 0.9, 0.7, (41.33, 49.67), (13.86, 13.25)),
}
_NEED_THE_LINE_SPEED = {
    "μ of space threshold, graded",
    "σ of control delay, graded",
    "μ of braking rate, graded",
}


def headway_s(study: CaseStudy, track: str, changes: Mapping[str, float]) -> float:
    """At Surbiton, with the factors that `changes` does not name at their nominal values."""
    space, speed, error, radio, control, rate = (changes.get(name, each.nominal) for name, each in FACTORS.items())
    link = Link(delay_s=radio)
    settings = {"th_s_m": space, "th_v_mps": speed, "gnss_error_m": error, "v2v": link, "rbc": link}
    scenario = study.as_in_2022("waterloo-surbiton", ends_at_rest=False, trains=["class-450"] * 2, **settings)
    (leader, follower), line = scenario.trains, scenario.line.replace(timing_points_m=[PLACES["Surbiton"]])
    follower = follower.replace(control_delay_s=control, stock=follower.stock.replace(service_rate_mps2=rate))
    if track == "flat":
        line = line.replace(sections=[section.replace(gradient_permil=0) for section in line.sections])
    episodes = run_episodes(scenario.replace(line=line, trains=[leader, follower]), MultiState(), seeds=[0])
    return float(episodes.metrics["headway_s"][0])


def indices(inputs: np.ndarray, outputs: np.ndarray) -> tuple[float, float]:
    """μ and σ (eqs. 9 to 11). Table 3's σ is of absolute effects: the braking rate's would otherwise exceed 2μ."""
    effects = np.abs(np.diff(outputs) / np.diff(inputs))
    return float(effects.mean()), float(effects.std())


def run(study: CaseStudy = ASSUMED) -> Result:
    findings, data, means = [], [], []
    figure, panels = new_figure(len(TRACKS), height_in=4.4, sharex=True)
    for column, (track, panel) in enumerate(zip(TRACKS, panels, strict=True)):
        mus = []
        for name, factor in FACTORS.items():
            levels = np.linspace(factor.low, factor.high, LEVELS)
            mu, sigma = indices(levels, np.array([headway_s(study, track, {name: x}) for x in levels.tolist()]))
            for index, ours, published in (("μ", mu, factor.mu), ("σ", sigma, factor.sigma)):
                quantity, unit = f"{index} of {name}, {track}", f"s per {factor.unit}"
                hindsight = LINE_SPEED if quantity in _NEED_THE_LINE_SPEED else None
                findings.append(
                    Finding(quantity, round(ours, 2), unit, published[column], "independent", hindsight=hindsight)
                )
            over_range_s = mu * (factor.high - factor.low)
            data.append(
                {
                    "track": track,
                    "factor": name,
                    "unit": factor.unit,
                    "mu": mu,
                    "sigma": sigma,
                    "over_range_s": over_range_s,
                }
            )
            mus.append(mu)
        means.append(mus)
        panel.plot(mus, list(FACTORS), label="Ours", clip_on=False, **point_style(0))
        theirs = [factor.mu[column] for factor in FACTORS.values()]
        panel.plot(theirs, list(FACTORS), label="Published", clip_on=False, fillstyle="none", **point_style(1))
        panel.set_xscale("symlog", linthresh=0.01)
        panel.set(xlim=(0, 100), ymargin=0.1)
        panel.set_title(track.capitalize(), loc="left", fontsize=10)
    panels[-1].set_xlabel("μ (seconds of headway per unit)")
    add_legend(figure)
    findings += [
        trend(
            "Braking rate has over ten times any other μ", [mu[-1] > 10 * max(mu[:-1]) for mu in means], "construction"
        ),
        trend("The two delays come next", [min(mu[3:5]) > max(mu[:3]) for mu in means], "construction"),
    ]
    return Result(findings, data, [Plot("sensitivity", figure, "The mean effect of each input (Table 3).")])
