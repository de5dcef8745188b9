"""Morris screening of the headway at Surbiton, flat and graded (Quaglietta 2022, Table 3).

Two non-stop Class 450s. μ is the mean absolute effect, in seconds of headway per unit of the input.
"""

from collections.abc import Sequence

import numpy as np

from evaluation.report.page import Plot
from evaluation.report.style import add_legend, new_figure, point_style
from evaluation.simulation import record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.south_western import as_in_2022, headways
from vcenv.extras import need
from vcenv.scenario import Link, Scenario

TRAJECTORIES = 9  # 63 runs; the paper has 64
LEVELS = 8  # so that the delays are whole seconds
TRACKS = ("flat", "graded")
# Each factor's unit, its range, and its published μ on each track
FACTORS = {
    "space threshold": ("m", (50, 500), (0.02, 0.02)),
    "speed threshold": ("m/s", (1, 8), (0.0, 0.79)),
    "position error": ("m", (0, 20), (0.13, 0.04)),
    "radio delay": ("s", (1, 8), (1.08, 0.91)),
    "control delay": ("s", (1, 8), (1.04, 1.37)),
    "braking rate": ("m/s²", (0.4, 0.9), (41.33, 49.67)),
}
SPANS = np.array([high - low for _, (low, high), _ in FACTORS.values()])
SMALL = (
    "These inputs move the headway by little, through when the follower couples and what it meets then. "
    "The paper varied them about one nominal point, on gradients that it does not give."
)


def scenario_for(factors: Sequence[float], track: str) -> Scenario:
    space, speed, error, radio, control, rate = factors
    link = Link(delay_s=radio)
    settings = {"th_s_m": space, "th_v_mps": speed, "gnss_error_m": error, "v2v": link, "rbc": link}
    scenario = as_in_2022("waterloo-surbiton", ends_at_rest=False, trains=["class-450"] * 2, **settings)
    (leader, follower), line = scenario.trains, scenario.line
    follower = follower.replace(control_delay_s=control, stock=follower.stock.replace(service_rate_mps2=rate))
    if track == "flat":
        line = line.replace(sections=[section.replace(gradient_permil=0) for section in line.sections])
    return scenario.replace(line=line, trains=[leader, follower])


def screen(track: str) -> tuple[np.ndarray, np.ndarray]:
    """μ and σ of each factor."""
    sampler, analyser = need("SALib.sample.morris", "studies"), need("SALib.analyze.morris", "studies")
    problem = {"num_vars": len(FACTORS), "names": list(FACTORS), "bounds": [list(row[1]) for row in FACTORS.values()]}
    samples = sampler.sample(problem, TRAJECTORIES, num_levels=LEVELS, seed=1)
    scenarios = [scenario_for(sample, track) for sample in samples.tolist()]
    times = np.array([headways(record(scenario, "multi-state", seed=0))["Surbiton"] for scenario in scenarios])
    effects = analyser.analyze(problem, samples, times, num_levels=LEVELS, seed=1)
    return np.array(effects["mu_star"]) / SPANS, np.array(effects["sigma"]) / SPANS  # SALib's are per whole range


def run() -> Result:
    findings, data, means = [], [], []
    figure, panels = new_figure(len(TRACKS), height_in=4.4, sharex=True)
    for column, (track, panel) in enumerate(zip(TRACKS, panels, strict=True)):
        mu, sigma = screen(track)
        published = [row[column] for _, _, row in FACTORS.values()]
        means.append(mu)
        for index, (factor, (unit, _, _)) in enumerate(FACTORS.items()):
            cause = Finding.cause if factor == "braking rate" else SMALL
            findings.append(
                Finding(f"μ of {factor}, {track}", mu[index], f"s per {unit}", published[index], cause=cause)
            )
            data.append(
                {
                    "track": track,
                    "factor": factor,
                    "unit": unit,
                    "mu": mu[index],
                    "sigma": sigma[index],
                    "over_range_s": mu[index] * SPANS[index],
                }
            )
        panel.plot(mu, list(FACTORS), label="Ours", clip_on=False, **point_style(0))
        panel.plot(published, list(FACTORS), label="Published", clip_on=False, fillstyle="none", **point_style(1))
        panel.set_xscale("symlog", linthresh=0.01)
        panel.set(xlim=(0, 100), ymargin=0.1)
        panel.set_title(track.capitalize(), loc="left", fontsize=10)
    panels[-1].set_xlabel("μ (seconds of headway per unit)")
    add_legend(figure)
    findings += [
        trend("Braking rate has over ten times the μ of any other", [mu[-1] > 10 * mu[:-1].max() for mu in means]),
        trend(
            "It also has the most effect over its whole range", [(mu * SPANS).argmax() == len(mu) - 1 for mu in means]
        ),
        trend("The two delays come next", [mu[3:5].min() > mu[:3].max() for mu in means]),
    ]
    return Result(findings, data, [Plot("sensitivity", figure, "Morris's indices (Table 3).")])
