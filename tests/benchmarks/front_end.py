"""How the front end's time grows with a file, and how long an editor waits for diagnostics."""

import time

from mcdsl.model.build import diagnose

SHAPES = {
    "terms of a sum": lambda n: "over x in [0, 1]\nintegrate " + " + ".join(f"x^{k}" for k in range(n)),
    "chained lets": lambda n: (
        "".join(f"let a{k} = a{k + 1} + x\n" for k in range(n))
        + f"let a{n} = x\nintegrate a0\nover x in [0, 1]"
    ),
    "problems": lambda n: "".join(
        f"problem p{k}\nintegrate x^{k} / (exp(x) + 1)\nover x in [0, 1]\nweight exp(-x)\n" for k in range(n)
    ),
    "dimensions": lambda n: f"integrate sum((x[i+1] - x[i])^2 for i in 1..{n - 1})\nover x[1..{n}] in [0, 1]",
}


def milliseconds(text):
    def once(repeat):
        start = time.perf_counter()
        assert not diagnose(f"{text}\n# {repeat}", "a.mc")  # a new text each time, as when typing
        return time.perf_counter() - start

    return 1000 * min(map(once, range(3)))


if __name__ == "__main__":
    print(f"{'':16}{'30':>10}{'300':>10}{'3,000':>10}  last ratio")
    for name, text in SHAPES.items():
        times = [milliseconds(text(n)) for n in (30, 300, 3000)]
        print(f"{name:16}" + "".join(f"{t:7.1f} ms" for t in times) + f"{times[2] / times[1]:12.1f}")
