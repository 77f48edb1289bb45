"""What the compiler hands to the runtime: generated formulas, and the facts about them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

# Unless a field says otherwise, a formula is called as f(p, u, v): the parameters, points of the unit
# cube with one row for each axis, and v = 1 - u. It accepts floats, intervals and wide numbers.
Formula = Callable[..., Any]
Params = Mapping[str, float]


class Claim(NamedTuple):
    """A closed-form inverse, to be verified for the parameter values of each run."""

    variable: str
    quantile: Formula  # f(p, others, u, v)
    weight: Formula  # f(p, others, x)
    constants: Formula  # f(p, others) -> normaliser, low, high
    others: Formula  # f(p, u, v) -> what the inverse depends on besides the parameters


class Draw(NamedTuple):
    """Axes of the cube that are drawn from a density that has no closed-form inverse."""

    sampler: Any  # a class in weighted.py
    axes: tuple[int, ...]
    dimension: int  # of the density; if there are more axes, they are independent copies
    density: Formula
    envelope: Formula | None = None


class Chart(NamedTuple):
    """One way of writing the integral over the unit cube, or over all of space if it has `terms`."""

    description: str
    dimension: int
    kernel: Callable[[Params], Formula]  # kernel(p)(u, v, t) -> rows, with scratch buffers t
    point: Formula  # the user's variables
    rows: int = 1  # to integrate; the kernel's rows after these are the histograms' values
    buffers: tuple[int, ...] = ()  # the rows of each scratch buffer; 0 for a scalar
    widest: int = 1  # the rows of the longest vector that it computes
    cost: float = 1.0  # counted operations a point
    uses_complement: bool = False
    has_jumps: bool = False
    systematic_error: float = 0.0  # the relative round-off in constants that the compiler worked out
    denominators: tuple[Formula, ...] = ()  # where one of these vanishes, there may be a pole
    applies: Formula | None = None  # f(p): whether it is valid for these parameter values
    pieces: int = 1  # integrand evaluations a point
    factor_axes: tuple[tuple[int, ...], ...] = ()  # if the rows are separate factors, the axes of each
    combine: Formula | None = None  # f(p, means of the rows) -> outputs
    terms: tuple[tuple[int, Formula], ...] = ()  # output, and f(p, y) -> log |term|, inside the cut?
    line_axes: tuple[int, ...] = ()  # those of y that are a variable itself, not a logarithm
    claims: tuple[Claim, ...] = ()
    draws: tuple[Draw, ...] = ()
    samplers: tuple[tuple[str, str], ...] = ()


class Engine(NamedTuple):
    """A method. `train` returns plain JSON data, from which `build` makes the same sampler anywhere."""

    train: Callable[..., dict[str, Any]]  # train(setting, seed, budget, (relative, absolute) or None)
    build: Callable[..., Any]  # build(setting, recipe, seed) -> Sampler


class Plan(NamedTuple):
    name: str
    version: str
    fingerprint: str  # of the integral and its weight, apart from parameter values and how long it is run
    wording: str  # the same, of the statements as written, so that every version of the compiler agrees on it
    code: str  # of all that decides the digits, apart from parameter values and the seed
    method: str
    engine: Engine
    outputs: tuple[str, ...]
    variables: tuple[tuple[str, int], ...]
    box: Chart  # the domain as written
    charts: tuple[Chart, ...]
    defaults: Params
    parameters: Formula  # f(given) -> every parameter's value
    suspects: Formula  # f(p, *variables) -> the subexpressions that can be NaN, by their text
    file: str
    places: Mapping[str, tuple[int, int, int, int, str]]
    sweeps: Mapping[str, tuple[float, ...]]
    fixed: tuple[str, ...] = ()
    requirements: tuple[tuple[str, Formula], ...] = ()  # what must hold of the parameters
    weight: Formula | None = None  # on `box`: the weight times the Jacobian, and 1 outside the cut
    headroom: Formula | None = None  # on `box`: the envelope minus what it must bound
    sampling: tuple[Chart, ...] = ()  # whose points follow the weight; the one row is 1 inside the cut
    weigh: Formula | None = None  # f(setting, charts) -> the first that is verified, its maps, its doubt
    checks: tuple[Callable[..., Any], ...] = ()  # check(setting), before sampling
    derived: tuple[str, ...] = ()
    derive: Formula | None = None  # f(p, outputs)
    histograms: tuple[tuple[str, int, Formula], ...] = ()  # name, bins, f(p) -> ends
    binner: Any = None  # the class that fills them
    sobol: Any = ()  # direction numbers
    lattice: tuple[int, ...] = ()  # a generating vector
    samples: int | None = None
    tolerance: float | None = None
    absolute_tolerance: float | None = None
    seed: int | None = None
