"""Deriving the parent sequence from 500 and from 5,000 logs.

"layered" logs are drawn from one sequence of 40 layers; "random" ones share no order at all.
"""

import time

import numpy as np

from helpers import log_of
from strataseq_qgis.core.sequence.parent import derive_parent


def sequence(length, rng):
    return [str(facies) for facies in np.cumsum(rng.integers(1, 8, length)) % 8]


def logs(count, layered):
    rng = np.random.default_rng(0)
    parent = sequence(40, rng)
    for _ in range(count):
        thickness = rng.exponential(1, 40) * (rng.random(40) < 0.55)
        yield log_of(parent if layered else sequence(20, rng), thickness[: rng.integers(3, 41)])


def main():
    for kind in ("layered", "random"):
        seconds = []
        for count in (500, 5000):
            given = list(logs(count, kind == "layered"))
            start = time.process_time()
            layers = len(derive_parent(given))
            seconds.append(time.process_time() - start)
            print(f"{count:>5} {kind} logs: {layers} layers in {seconds[-1]:.1f} s of CPU")
        print(f"Ten times the logs take {seconds[1] / seconds[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
