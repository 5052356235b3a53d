"""Times gmm-mml on the points given as JSON on standard input, and prints [order, seconds]."""

import contextlib
import json
import sys
import time

import numpy as np
from gmm_mml import GmmMml


def main() -> None:
    points = np.array(json.load(sys.stdin))
    np.random.seed(1)
    mixture = GmmMml(kmin=1, kmax=35)
    started_s = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        mixture.fit(points)
    print(json.dumps([int(mixture.bestk), time.perf_counter() - started_s]))


if __name__ == "__main__":
    main()
