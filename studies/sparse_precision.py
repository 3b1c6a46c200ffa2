"""Whether the sparse precision gives the posterior of the dense one, on 200 boreholes.

Each difference is divided by its Monte Carlo error, taken from the scatter of the chains' means.
If the two posteriors are one, the ratios follow Student's law. As a control, so are those between
the two halves of the sparse run's chains.
"""

import numpy as np
from scipy import stats

from strataseq_qgis.core.data.evidence import gather
from strataseq_qgis.core.data.selection import prepare
from strataseq_qgis.core.model.settings import Settings
from strataseq_qgis.core.parallel import one_blas_thread
from strataseq_qgis.core.progress import silent
from strataseq_qgis.core.sampler.posing import pose
from strataseq_qgis.core.sampler.running.runner import Errand, sample
from strataseq_qgis.core.sampler.running.schedule import plan
from strataseq_qgis.core.sequence.layering import anchors, choose_layers
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import SyntheticLayer

COUNT, SIDE = 200, 850.0
CHAINS, DRAWS, SWEEPS = 8, 100, 400
#: Where the peat is missing, the two clays are logged as one.
LAYERS = (
    SyntheticLayer("clay", 0.9, 2.0, 120, 0),
    SyntheticLayer("peat", 0.6, 1.5, 120, 0.3),
    SyntheticLayer("clay", 0.7, 2.5, 120, 0.3),
    SyntheticLayer("sand", 0.9, 3.0, 120, 0.3),
)


def posterior(evidence, neighbours):
    """Parameters and thicknesses (chain, draw, quantity)."""
    parent = [layer.facies for layer in LAYERS]
    outline, _ = choose_layers(evidence, parent, True, silent)
    settings = Settings(nu=0.5, mu0=10.0, alpha0=SIDE / 35, anchors=anchors(outline))
    problem = pose(evidence, outline, settings, neighbours)
    schedule = plan(problem, CHAINS, DRAWS, SWEEPS)
    with one_blas_thread():
        drawn = sample(Errand(problem, schedule, neighbours or 0))
    named = {**drawn.parameters, "alpha": np.log(drawn.parameters["alpha"])}
    parameters = [named[name] for name in ("p", "mu", "beta", "alpha", "micro", "gamma")]
    thickness = drawn.thickness.reshape(CHAINS, DRAWS, -1)
    return np.concatenate(parameters, axis=2), thickness


def compare(label, first, second):
    spread = np.concatenate([first, second]).std(axis=(0, 1))
    first, second = (draws.mean(axis=1)[:, spread > 1e-3] for draws in (first, second))
    ratio, chance = stats.ttest_ind(first, second)
    shift = np.abs(first.mean(axis=0) - second.mean(axis=0)) / spread[spread > 1e-3]
    freedom = len(first) + len(second) - 2
    print(
        f"{label:32} {len(ratio):4} means; {np.mean(chance < 0.05):5.1%} differ at the 5% level; "
        f"root mean square ratio {np.sqrt(np.mean(ratio**2)):.2f} "
        f"(expected {stats.t(freedom).std():.2f}); median shift {np.median(shift):.2f} "
        "posterior standard deviations"
    )


def main():
    site = SyntheticSite(LAYERS, (0, 0, SIDE, SIDE), seed=1, nu=0.5)
    evidence = gather(prepare(drill(site, Drilling(COUNT, 3, 12))), None, "open")
    sparse, dense = posterior(evidence, None), posterior(evidence, COUNT)
    for name, ours, exact in zip(("parameters", "thicknesses"), sparse, dense):
        compare(f"{name}, sparse against dense", ours, exact)
        compare(f"{name}, control", ours[: CHAINS // 2], ours[CHAINS // 2 :])


if __name__ == "__main__":
    main()
