"""Check, train, freeze, measure."""

import time
from contextlib import closing
from typing import Any

import numpy as np

from ..analysis.checks import check_setting
from ..core.options import Options, checked_options, checked_params
from ..core.plan import Params, Plan
from ..evaluation.setting import setting_for
from ..result import Result
from ..runs.job import Goal, Job, State
from ..runs.remote import RemoteWork
from ..runs.resumption import Resumption, chosen_seed
from ..runs.threads import threaded_tallies, usable_cores
from .session import kept_open


def check_plan(plan: Plan, params: Params | None = None) -> None:
    """The checks that need no sampling."""
    with np.errstate(all="ignore"):
        check_setting(setting_for(plan, checked_params(params)))


def _measure(job: Job, options: Options, resumption: Resumption | None, remote: RemoteWork | None) -> None:
    inherited, workers = resumption.inherited if resumption else 0, options.workers or usable_cores()
    while job.advance():
        tallies: Any = remote.tallies() if remote else threaded_tallies(job.sampler, job.chunks(), workers)
        with closing(tallies):
            for batch in tallies if remote else zip(tallies):
                for part in batch:
                    job.absorb(part)
                if resumption and resumption.checkpoint.is_due():
                    resumption.record(job, finished=False)
                if options.progress:
                    found, state = job.estimates()[0], job.state
                    done, total = (inherited + job.evaluations(at) for at in (state.done, state.target))
                    options.progress(done, total, found.values[0], found.errors[0])


def _ran_to_the_end(job: Job, options: Options, resumption: Resumption | None) -> bool:
    """False if it was interrupted with an estimate to show. The work is recorded, whatever stops it."""
    finished, remote = False, RemoteWork(options.client, job) if options.client else None
    try:
        _measure(job, options, resumption, remote)
        finished = True
    except KeyboardInterrupt:
        if job.state.tally is None:
            raise
    finally:
        if remote:
            remote.close()
        if resumption:
            resumption.record(job, finished)
    return finished


def integrate(plan: Plan, given: Options) -> Result:
    started = time.perf_counter()
    with kept_open(checked_options(given)) as options, np.errstate(all="ignore"):
        seed, setting = chosen_seed(plan, options), setting_for(plan, options.params or {})
        goal = Goal.of(setting, options)
        resumption = Resumption(setting, options, goal, seed) if options.checkpoint else None
        check_setting(setting)
        if resumption:
            job = resumption.job()
            interrupted = job is not None and not _ran_to_the_end(job, options, resumption)
            return resumption.result(job, started, interrupted)
        job = Job(setting, goal, State(seed, plan.engine.train(setting, seed, goal.samples, goal.accuracy)))
        return job.result(started, interrupted=not _ran_to_the_end(job, options, None))
