"""A checkpoint knows a Python function by some of its values, since its code need not say what it does."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..analysis.rays import probe_cloud
from ..core.externs import functions_as_params
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats

FUNCTION_SAMPLES = 256  # points for each function
FUNCTION_SAMPLE_NUMBERS = 4096  # in all their arguments, which keeps the file small
FUNCTION_DRIFT = 1e-9  # relative; another machine's library may round differently, but by far less

# By name: a row for each argument, and then one of values.
FunctionSamples = Mapping[str, Sequence[Sequence[float]]]


def function_samples(setting: Setting) -> FunctionSamples:
    """From the calls that the integrand and its weight make at fixed, scattered points."""
    plan = setting.plan
    calls: dict[str, list[Floats]] = {}

    def recorded(name: str, *arguments: Floats) -> Floats:
        rows = np.array(arguments)
        values = plan.functions[name](*arguments)
        finite = np.vstack([rows, values])[:, np.isfinite(values)]
        calls.setdefault(name, []).append(_thinned(finite))
        return values

    p = {**setting.p, **functions_as_params({name: partial(recorded, name) for name in plan.externs})}
    u = probe_cloud(plan.box.dimension, FUNCTION_SAMPLES)
    with np.errstate(all="ignore"):
        plan.box.kernel(p)(u, 1 - u, (None,) * len(plan.box.buffers))
        if plan.weight:
            plan.weight(p, u, 1 - u)
    return {name: _thinned(np.hstack(parts)).tolist() for name, parts in calls.items()}


def _thinned(columns: Floats) -> Floats:
    most = max(1, min(FUNCTION_SAMPLES, FUNCTION_SAMPLE_NUMBERS // len(columns)))
    return columns[:, :: 1 + max(0, columns.shape[1] - 1) // most]


def changed_function(setting: Setting, samples: FunctionSamples) -> str | None:
    for name, (*arguments, values) in samples.items():
        if values and name in setting.plan.functions:
            found = setting.plan.functions[name](*map(np.array, arguments))
            if not np.allclose(found, values, rtol=FUNCTION_DRIFT, atol=0.0):
                return name
    return None
