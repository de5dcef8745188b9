"""Morris screening of the whole space of the inputs that `sensitivity` varies about one point.

Its trajectories start anywhere in the space, so σ also holds what the inputs do to one another's effects.
"""

import numpy as np

from evaluation.studies.findings import Finding, Result
from evaluation.studies.quaglietta.sensitivity import FACTORS, LEVELS, TRACKS, headway_s
from evaluation.studies.quaglietta.south_western import ASSUMED
from vcenv.extras import need

TRAJECTORIES = 9  # 63 runs for each track


def screen(track: str) -> tuple[np.ndarray, np.ndarray]:
    """μ and σ of each factor, over its whole range."""
    sampler, analyser = need("SALib.sample.morris", "studies"), need("SALib.analyze.morris", "studies")
    bounds = [[factor.low, factor.high] for factor in FACTORS.values()]
    problem = {"num_vars": len(FACTORS), "names": list(FACTORS), "bounds": bounds}
    samples = sampler.sample(problem, TRAJECTORIES, num_levels=LEVELS, seed=1)
    times = np.array([headway_s(ASSUMED, track, dict(zip(FACTORS, row, strict=True))) for row in samples.tolist()])
    effects = analyser.analyze(problem, samples, times, num_levels=LEVELS, seed=1)
    return np.array(effects["mu_star"]), np.array(effects["sigma"])


def run() -> Result:
    findings, data = [], []
    for track in TRACKS:
        for (name, factor), mu, sigma in zip(FACTORS.items(), *screen(track), strict=True):
            span = factor.high - factor.low
            findings.append(Finding(f"Effect of {name} over its range, {track}", mu, "s"))
            data.append({"track": track, "factor": name, "unit": factor.unit, "mu": mu / span, "sigma": sigma / span})
    return Result(findings, data, [])
