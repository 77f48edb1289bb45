"""Check, train, freeze, measure."""

import time
from contextlib import closing

import numpy as np

from .checks import check_setting
from .job import Goal, Job, State
from .options import Options, checked_options, checked_params, fresh_seed
from .plan import Params, Plan
from .result import Result
from .setting import setting_for
from .threads import threaded_tallies, usable_cores


def check_plan(plan: Plan, params: Params | None = None) -> None:
    """The checks that need no sampling."""
    with np.errstate(all="ignore"):
        check_setting(setting_for(plan, checked_params(params)))


def _measure(job: Job, options: Options) -> None:
    while job.advance():
        with closing(threaded_tallies(job.sampler, job.chunks(), options.workers or usable_cores())) as parts:
            for part in parts:
                job.absorb(part)
                if options.progress:
                    found, state = job.estimates()[0], job.state
                    done, total = job.evaluations(state.done), job.evaluations(state.target)
                    options.progress(done, total, found.values[0], found.errors[0])


def integrate(plan: Plan, options: Options) -> Result:
    started, options = time.perf_counter(), checked_options(options)
    seed = plan.seed if options.seed is None else options.seed
    seed = fresh_seed() if seed is None else seed
    with np.errstate(all="ignore"):
        setting = setting_for(plan, options.params or {})
        check_setting(setting)
        goal = Goal.of(setting, options)
        job = Job(setting, goal, State(seed, plan.engine.train(setting, seed, goal.samples, goal.accuracy)))
        interrupted = False
        try:
            _measure(job, options)
        except KeyboardInterrupt:
            if job.state.tally is None:
                raise
            interrupted = True
        return job.result(started, interrupted)
