"""Greeks on long paths, beside central differences of runs with the same seed.

python tests/benchmarks/greeks.py [STEPS] [SAMPLES]
"""

import sys
import time

import numpy as np

import mcdsl

MARKET = """
param S0 = 100
param vol = 0.2
let dt = 1 / n
let S[0] = S0
"""
CONSTANT = """
over z[1..n] ~ normal(0, 1)
let S[k] = S[k-1] * exp(vol * sqrt(dt) * z[k] - vol^2 * dt / 2) for k in 1..n
"""
HESTON = """
over z[1..n], w[1..n] ~ normal(0, 1)
let v[0] = vol^2
let spread(k) = sqrt(max(v[k-1], 0) * dt)
let v[k] = v[k-1] + 2 * (0.04 * dt - spread(k)^2) + 0.3 * spread(k) * (0.8 * w[k] - 0.6 * z[k]) for k in 1..n
let S[k] = S[k-1] * exp(spread(k) * z[k] - spread(k)^2 / 2) for k in 1..n
"""
BARRIER = "max(S[n] - 80, 0) * (max(S) < 120)"
OPTIONS = {
    "asian": (CONSTANT, "max(mean(S) - 100, 0)"),
    "barrier": (CONSTANT, BARRIER),
    "heston digital": (HESTON, "S[n] > 105"),
    "heston barrier": (HESTON, BARRIER),
}
GREEKS = """
derive delta = derivative(price, S0)
derive gamma = derivative(delta, S0)
derive vega = derivative(price, vol)
"""
SEEDS = 6


def differences(estimator, samples, seed):
    def price(**params):
        return estimator.run(samples=samples, seed=seed, params=params).value

    down, middle, up = (price(S0=spot) for spot in (98, 100, 102))
    return (up - down) / 4, (up - 2 * middle + down) / 4, (price(vol=0.21) - price(vol=0.19)) / 0.02


def main(steps=32, samples=200_000):
    for name, (path, payoff) in OPTIONS.items():
        text = f"let n = {steps}{MARKET}{path}integrate price = {payoff}\n"
        start = time.process_time()
        result = mcdsl.compile(text + GREEKS).run(samples=samples, seed=1)
        print(f"{name}: {time.process_time() - start:.1f} s of CPU", *(w.code for w in result.warnings))
        plain = mcdsl.compile(text, method="mean")
        found = np.array([differences(plain, samples, seed) for seed in range(SEEDS)])
        for greek, column in zip(("delta", "gamma", "vega"), found.T, strict=True):
            error = column.std(ddof=1) / SEEDS**0.5
            print(f"  {greek} {result.outputs[greek]}, by differences {column.mean():.4g} ± {error:.2g}")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:]))
