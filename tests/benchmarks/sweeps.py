"""Milliseconds of processor time for a short run at new parameter values, and for a repeat at the same."""

import time

import mcdsl

SAMPLES = 2**13
POINTS = 7
PROBLEMS = {
    "interval": "integrate sin(a * x) / (1 + x^2)\nover x in [0, 2]",
    "line": "integrate exp(-a * x^2) * cos(x)\nover x in [-inf, inf]",
    "cube": "integrate exp(-a * x * y) * cos(x + z)\nover x in [0, 1], y in [0, 1], z in [0, 1]",
    "five axes": "integrate exp(-a * sum(x^2)) * cos(x[1]*x[2] + x[3]*x[4]*x[5])\nover x[1..5] in [0, 1]",
    "two normals": "integrate log(1 + exp(a * x + x * y))\nover x ~ normal(0, 1), y ~ normal(0, 1)",
}
METHODS = ("auto", "qmc", "mean")


def milliseconds(estimator, a):
    started = time.process_time()
    estimator.run(params={"a": a}, samples=SAMPLES, seed=1, workers=1)
    return 1e3 * (time.process_time() - started)


def main():
    print(f"{'':12}" + "".join(f"{method + ': new':>12}{'repeat':>8}" for method in METHODS))
    for name, text in PROBLEMS.items():
        cells = []
        for method in METHODS:
            estimator = mcdsl.compile(f"param a = 1\n{text}\nmethod {method}")
            pairs = [[milliseconds(estimator, 1 + k / 10) for _ in range(2)] for k in range(POINTS)]
            new, repeat = (sorted(times)[POINTS // 2] for times in zip(*pairs, strict=True))
            cells.append(f"{new:12.1f}{repeat:8.1f}")
        print(f"{name:12}" + "".join(cells))


if __name__ == "__main__":
    main()
