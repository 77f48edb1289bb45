"""What checkpoints and a cluster cost. The argument is the length of the job in seconds (default 30)."""

import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

from distributed import Client

import mcdsl

ROUNDS = 2
PROBLEM = """
integrate x^(-1/2) / (exp(x) + 1)
over x in [0, 1]
weight x^(-1/2)
"""


def loaded_script(folder):
    file, script = Path(folder, "fermi.py"), ModuleType("fermi")
    file.write_text(mcdsl.compile(PROBLEM).source, encoding="utf-8")
    exec(compile(file.read_bytes(), file, "exec"), vars(script))  # noqa: S102
    return script


@contextmanager
def watching(owner, name, clock=time.perf_counter):
    """Counts the calls of a function, and the time in them."""
    spent, original = Counter(), getattr(owner, name)

    def watched(*arguments, **more):
        started = clock()
        try:
            return original(*arguments, **more)
        finally:
            spent.update(calls=1, seconds=clock() - started)

    with patch.object(owner, name, watched):
        yield spent


def timed(script, samples, **options):
    started = time.perf_counter()
    value = script.run(samples, seed=1, **options).value
    return time.perf_counter() - started, value


def side_by_side(script, samples, client, folder):
    rounds, saving_shares = [], []
    for k in range(ROUNDS):  # interleaved, so that a busy spell slows every side
        plain = timed(script, samples, workers=2)
        with watching(script.Resumption, "record") as saving:
            saved = timed(script, samples, workers=2, checkpoint=Path(folder, f"{k}.checkpoint"))
        remote = timed(script, samples, client=client)
        assert plain[1] == saved[1] == remote[1]
        rounds.append((plain[0], saved[0], remote[0]))
        saving_shares.append(saving["seconds"] / saved[0])
    plain, saved, remote = map(min, zip(*rounds, strict=True))
    print(f"two threads             {plain:6.2f} s for {samples:.2g} samples")
    print(f"with a checkpoint       {saved:6.2f} s   {saved / plain - 1:+.1%} (aim: under 2%)")
    print(f"  time spent in saving  {min(saving_shares):8.2%}")
    print(f"two one-thread workers  {remote:6.2f} s   {plain / remote:.0%} of the threads' speed (aim: 85%)")


def driver_costs(script, samples, client):
    """Processor time, from a burst of tasks that hold one tiny chunk each."""

    def clocks():
        return time.process_time(), client.run_on_scheduler(time.process_time)

    tasks, before = 2000, clocks()
    with (
        patch.object(script, "MOST_CHUNKS_A_TASK", 1),
        patch.object(script.Sampler, "chunk_end", lambda _, start, target: start + 64),
    ):
        script.run(64 * tasks, seed=1, client=client)
    driver, scheduler = ((now - then) / tasks for now, then in zip(clocks(), before, strict=True))
    with (
        watching(script, "restored_tally", time.thread_time) as reading,
        watching(script.Job, "absorb", time.thread_time) as merging,
    ):
        script.run(samples // 10, seed=1, client=client)
    merge = (reading["seconds"] + merging["seconds"]) / merging["calls"]
    with watching(script.Sampler, "tally") as working:
        script.run(samples // 10, seed=1, workers=1)
    chunk = working["seconds"] / working["calls"]
    print(f"a task costs            {driver * 1e3:6.2f} ms in the driver, ", end="")
    print(f"{scheduler * 1e3:.2f} in the scheduler")
    print(f"a chunk costs           {merge * 1e3:6.2f} ms in the driver, {chunk * 1e3:.1f} in a worker")

    def load(threads, chunk):
        task = max(chunk, script.task_seconds(threads))
        return threads * max(scheduler / task, driver / task + merge / chunk)

    for factor in (1, 10, 100):
        fed = max(threads for threads in range(100_000) if load(threads, chunk * factor) <= 1)
        print(f"one driver feeds        {fed:6.0f} worker threads, at {factor} times this integrand's cost")


def main():
    length = float(sys.argv[1]) if sys.argv[1:] else 30.0
    with tempfile.TemporaryDirectory() as folder:
        script = loaded_script(folder)
        samples = round(5e8 * length / timed(script, 5e8, workers=2)[0])
        with script.local_scheduler(2) as address, Client(address, set_as_default=False) as client:
            side_by_side(script, samples, client, folder)
            driver_costs(script, samples, client)


if __name__ == "__main__":
    main()
