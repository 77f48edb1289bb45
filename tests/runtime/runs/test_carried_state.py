"""A method whose chunks depend on each other is served by threads, checkpoints and clusters alike."""

import json

import numpy as np
import pytest

from mcdsl.runtime.core.options import Options
from mcdsl.runtime.core.tally import block_tally
from mcdsl.runtime.errors.estimates import Estimates
from mcdsl.runtime.interface.driver import integrate
from mcdsl.runtime.methods.method import Advance, Findings, Layout
from mcdsl.runtime.methods.point_measurement import UntrainedMethod
from mcdsl.runtime.points.sources import stream
from mcdsl.runtime.runs.state import restored_tally
from mcdsl.runtime.runs.worker import Order, work_on_chunks

CHAINS, STEPS_A_CHUNK, SAMPLES = 32, 16, 32 * 256


class RandomWalks:
    """Walks of small steps around a circle, whose mean position is 1/2."""

    description = "random walks"
    layout = Layout(replicates=CHAINS, period=1, evaluations=CHAINS)

    def __init__(self, setting, seed):
        self.seed = seed

    def start(self):
        return {"positions": stream(self.seed).random(CHAINS)}

    def chunk_end(self, start, target):
        return min(start + STEPS_A_CHUNK, target)

    def advance(self, carried, chunk):
        steps = stream(self.seed, chunk.start).normal(0, 0.05, (CHAINS, chunk.stop - chunk.start))
        paths = (carried["positions"][:, None] + steps.cumsum(axis=1)) % 1
        values = paths.reshape(1, -1).copy()
        tally = block_tally(values, values.min(axis=1), values.max(axis=1), range(CHAINS), CHAINS)
        return Advance(tally, {"positions": paths[:, -1]})

    def estimates(self, tally):
        deviations = tally.shares * CHAINS - tally.mean
        return Estimates(tally.mean, deviations.T / np.sqrt(CHAINS * (CHAINS - 1)))

    def cautious_errors(self, tally, found):
        return 3 * found.errors

    def error_floors(self, found):
        return np.zeros(1)

    def finish(self, tally):
        return Findings(self.estimates(tally), {}, [], self.description, {})


@pytest.fixture(scope="module")
def walks(compiled):
    program = compiled("integrate x\nover x in [0, 1]\nmethod mean")
    return program.compiled._replace(method=UntrainedMethod(RandomWalks))


@pytest.fixture(scope="module")
def unbroken():
    """Each chain's mean, from one loop that knows nothing of the runtime's jobs."""
    steps = [
        stream(1, start).normal(0, 0.05, (CHAINS, STEPS_A_CHUNK)) for start in range(0, 256, STEPS_A_CHUNK)
    ]
    return ((stream(1).random(CHAINS)[:, None] + np.hstack(steps).cumsum(axis=1)) % 1).mean(axis=1)


@pytest.mark.parametrize("workers", [1, 4])
def test_each_chunk_starts_where_the_last_one_ended(walks, unbroken, workers):
    result = integrate(walks, Options(SAMPLES, 1, workers))
    assert result.value == pytest.approx(unbroken.mean(), rel=1e-12)
    assert result.error == pytest.approx(unbroken.std(ddof=1) / CHAINS**0.5, rel=1e-9)
    assert abs(result.value - 0.5) < 4 * result.error


def test_a_checkpoint_keeps_what_is_carried(walks, digits, file):
    def interrupt(done, *_):
        if done >= SAMPLES / 3:
            raise KeyboardInterrupt

    stopped = integrate(walks, Options(SAMPLES, 1, checkpoint=file, progress=interrupt))
    resumed = integrate(walks, Options(SAMPLES, checkpoint=file))
    assert stopped.samples < SAMPLES
    assert digits(resumed) == digits(integrate(walks, Options(SAMPLES, 1)))


def test_a_worker_takes_and_returns_it_as_plain_data(walks, unbroken):
    order = Order(key="walks", params={}, strategy="{}", seed=1)
    carried, means = {"positions": stream(1).random(CHAINS).tolist()}, []
    for first in (0, 128):
        chunks = [(start, start + STEPS_A_CHUNK) for start in range(first, first + 128, STEPS_A_CHUNK)]
        advances = json.loads(json.dumps(work_on_chunks(walks, order, chunks, carried)))["advances"]
        carried = advances[-1][1]
        means += [restored_tally(tally).mean[0] for tally, _ in advances]
    assert np.mean(means) == pytest.approx(unbroken.mean(), rel=1e-12)
