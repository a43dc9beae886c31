"""Writes the expected values of the statistics tests: python3 test/data/scipy_statistics.py"""

import json
from pathlib import Path

import numpy as np
import scipy
from scipy import stats

random = np.random.default_rng(7)


def rounds(count, scale):
    return np.round(scale * random.lognormal(0, 0.08, count), 5).tolist()


def two_samples(n, m):
    new, old = rounds(n, 1.2), rounds(m, 1)
    test = stats.ttest_ind(np.log(new), np.log(old), equal_var=False, trim=0.2)
    interval = np.exp(test.confidence_interval(0.95)).tolist()
    return {"new": new, "old": old, "pValue": test.pvalue, "interval": interval}


def pairs(count):
    ratios = rounds(count, 1.05)
    logs = np.log(ratios)
    cut = int(0.2 * count)
    kept = count - 2 * cut
    winsorized = np.asarray(stats.mstats.winsorize(logs, (0.2, 0.2)))
    error = np.sqrt(winsorized.var(ddof=1) * (count - 1) / (kept * (kept - 1)))
    centre = stats.trim_mean(logs, 0.2)
    p = stats.ttest_1samp(logs, 0).pvalue if cut == 0 else 2 * stats.t.sf(abs(centre) / error, kept - 1)
    return {"ratios": ratios, "ratio": np.exp(centre), "pValue": p}


def median(count):
    times = rounds(count, 1)
    if count < 6:
        interval = np.exp(stats.ttest_1samp(np.log(times), 0).confidence_interval(0.95))
    else:
        interval = stats.quantile_test(times).confidence_interval(0.95)
    return {"times": times, "median": np.median(times), "interval": list(map(float, interval))}


def line():
    values = rounds(12, 1)
    fit = stats.linregress(np.arange(7), values[3:10])
    return {"values": values, "from": 3, "to": 10, "slope": fit.slope, "slopeError": fit.stderr}


freedoms = [1, 2.5, 6, 40, 5000]
expected = {
    "scipy": scipy.__version__,
    "tails": [[t, f, 2 * stats.t.sf(t, f)] for t in [0.1, 2, 9, 30] for f in freedoms],
    "critical": [[p, f, stats.t.isf(p / 2, f)] for p in [0.05, 1e-4] for f in freedoms],
    "medians": [median(count) for count in [2, 3, 4, 6, 9, 20, 50]],
    "twoSamples": [two_samples(n, m) for n, m in [(3, 3), (4, 7), (5, 5), (6, 6), (20, 11)]],
    "pairs": [pairs(count) for count in [3, 4, 6, 14]],
    "line": line(),
}
Path(__file__).with_suffix(".json").write_text(json.dumps(expected) + "\n")
