"""Many refits: the one way to run them, save each as it ends, resume, and record failures.

A command gives a `Job` for each refit and a store for their outcomes, and scores the `Batch` that
comes back. `scenarios/retrospective/run.py` is an example.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Generic, NamedTuple

import attrs

from inference import Sampler
from lifecycle.errors import InputError
from scenarios.runs.executors import Failure, Key, check_executor, run_jobs
from scenarios.runs.fingerprints import fingerprint, software_fingerprint
from scenarios.runs.locks import locked
from scenarios.runs.samplers import cores_used
from scenarios.runs.store import JobStore, Saved


class Job(NamedTuple):
    #: What messages call it.
    label: str
    #: It returns an `Outcome`. A job that could not even be set up has its `Failure` here.
    call: Callable[[], Any] | Failure
    #: With the software, this makes its fingerprint. By default, the call and all that it holds.
    depends_on: Any = None
    #: The model that it fits, by which its use of the cores is judged.
    model: Any = None


class Batch(NamedTuple, Generic[Key, Saved]):
    """What became of the jobs, by their keys and in their order."""

    fingerprints: dict[Key, str]
    outcomes: dict[Key, Saved]
    failures: dict[Key, str]
    reused: tuple[Key, ...]


def _expanded(out: str | Path | None) -> Path | None:
    return None if out is None else Path(out).expanduser()


@attrs.frozen
class Refits(Generic[Saved]):
    """Where jobs run and are saved. It refuses a bad executor or folder before any work is done."""

    store: JobStore[Saved]
    #: Without a folder, nothing is saved.
    out: Path | None = attrs.field(converter=_expanded)
    executor: Executor | None
    workers: int | None
    tell: Callable[[str], None]

    def __attrs_post_init__(self) -> None:
        check_executor(self.executor, self.workers)
        if self.out is not None:
            self.store.check_folder(self.out)

    @contextmanager
    def run(
        self,
        jobs: Mapping[Key, Job],
        sampler: Sampler,
        check: Callable[[Path, list[str]], None] = lambda *_: None,
    ) -> Iterator[Batch[Key, Saved]]:
        """Run the jobs that are not saved. The folder stays locked, for the results to be written.

        Jobs with one fingerprint run once. `check` may refuse the folder, given the fingerprints.
        """
        software = software_fingerprint()
        digests = {key: _fingerprint(job, software) for key, job in jobs.items()}
        with locked(self.out):
            ended: dict[str, Any] = {}
            if self.out is not None:
                check(self.out, list(digests.values()))
                for digest in dict.fromkeys(digests.values()):
                    saved = self.store.load(self.out, digest, self.tell)
                    if saved is not None and "incomplete" not in saved.status:
                        ended[digest] = saved
            reused = tuple(key for key in jobs if digests[key] in ended)
            pending = {digests[key]: job for key, job in jobs.items() if digests[key] not in ended}
            self.tell(f"Jobs: {len(pending)} to run, {len(reused)} reused from an earlier run.")
            ended |= self._run(pending, cores_used(sampler, [j.model for j in pending.values()]))
            found = {key: ended[digest] for key, digest in digests.items()}
            outcomes = {key: each for key, each in found.items() if not isinstance(each, Failure)}
            failures = {key: each.reason for key, each in found.items() if key not in outcomes}
            yield Batch(digests, outcomes, failures, reused)

    def _run(self, jobs: Mapping[str, Job], cores: int) -> dict[str, Any]:
        calls = {digest: job.call for digest, job in jobs.items()}
        running = run_jobs(
            calls, executor=self.executor, workers=self.workers, cores_each=cores, tell=self.tell
        )
        ended: dict[str, Any] = {}
        with closing(running):
            for digest, result in running:
                ended[digest] = result
                if self.out is not None and not isinstance(result, Failure):
                    self.store.save(self.out, digest, result)
                self.tell(f"{len(ended)} of {len(jobs)}, {jobs[digest].label}: {result.status}")
        return ended


def on_stderr(wanted: bool) -> Callable[[str], None]:
    """A `tell` for a function's option `progress`."""
    return lambda line: print(line, file=sys.stderr, flush=True) if wanted else None


def _fingerprint(job: Job, software: str) -> str:
    try:
        content = job.call if job.depends_on is None else job.depends_on
        return fingerprint([software, content])
    except (TypeError, RecursionError) as error:
        raise InputError(
            f"The job of {job.label} cannot be sent to a worker ({error}). Your own parts and "
            "sampler must not hold an open file, a lock or a connection: give them plain values."
        ) from None
