"""Takes every job from a draft to a plan that holds together with those of earlier districts."""

from collections import deque
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from irsgeo.batch.claims import Claims
from irsgeo.batch.jobs import Job, Layout
from irsgeo.batch.outcomes import Failed, Outcome, Panel, Planned, Record
from irsgeo.batch.pool import Pool
from irsgeo.batch.store import Store, checksum
from irsgeo.batch.work import Task
from irsgeo.progress import Progress


@dataclass(frozen=True)
class Results:
    """Each job is in `records` or in `failures`. `reused` of them took no planning in this run."""

    records: dict[Job, Record]
    failures: dict[Job, str]
    reused: int


@dataclass(eq=False)
class _Order:
    """A job in the pool's queue. Its part of the city is cut only when a worker is free."""

    job: Job
    borrowed: list[Panel] = field(default_factory=list)
    fingerprint: str = ""

    @property
    def link_count(self) -> int:
        return len(self.job.district.links)

    def task(self) -> Task:
        task = self.job.task()
        self.fingerprint = self.fingerprint or task.fingerprint()
        return replace(task, borrowed=self.borrowed)


class Coordinator:
    """Runs what the store lacks, and is the only one that writes to it."""

    def __init__(self, layout: Layout, store: Store, pool: Pool, progress: Progress) -> None:
        self._layout, self._store, self._pool, self._progress = layout, store, pool, progress
        self._records: dict[Job, Record] = {}
        self._failures: dict[Job, str] = {}
        self._ran: set[Job] = set()

    def run(self) -> Results:
        """Plan each district alone, then again where it clashes with an earlier one."""
        self._draft(self._resume())
        self._settle()
        return Results(self._records, self._failures, len(self._records.keys() - self._ran))

    def _resume(self) -> list[Job]:
        """Take over the records that still hold, and return the jobs that have none."""
        jobs = self._layout.jobs
        for done, job in enumerate(jobs):
            self._progress("Checking earlier results", done, len(jobs))
            record = self._store.record(job.folder)
            if record and record.fingerprint == job.task().fingerprint():
                self._records[job] = record
        return [job for job in jobs if job not in self._records]

    def _draft(self, jobs: list[Job]) -> None:
        # The largest first, so that no worker starts a long one as the others finish.
        queue = deque(sorted(map(_Order, jobs), key=lambda order: -order.link_count))
        total = len(self._layout.jobs)

        def report() -> None:
            self._progress("Planning districts", len(self._records) + len(self._failures), total)

        report()
        for order, result in self._pool.drain(queue, report):
            self._keep(order, result)
            report()

    def _settle(self) -> None:
        drafts = {job: record.draft for job, record in self._records.items()}
        claims = {city.variant.folder: Claims(city, drafts) for city in self._layout.cities}
        sorter = TopologicalSorter(
            {job: rivals for city in claims.values() for job, rivals in city.rivals.items()}
        )
        sorter.prepare()
        final: dict[Job, Outcome] = {}
        queue: deque[_Order] = deque()
        settled: set[Job] = set()

        def report() -> None:
            self._progress("Replanning shared facades", len(settled), len(drafts))

        def decide(jobs: tuple[Job, ...]) -> None:
            while jobs:
                for job in jobs:
                    if record := self._records.get(job):
                        borrowed = claims[job.variant.folder].to_borrow(job, record.draft, final)
                        if not self._is_current(job, borrowed):
                            queue.append(_Order(job, borrowed, record.fingerprint))
                            continue
                        final[job] = record.outcome
                    settled.add(job)
                    sorter.done(job)
                jobs = sorter.get_ready()
            report()

        decide(sorter.get_ready())
        for order, result in self._pool.drain(queue, report):
            self._keep(order, result)
            # Judged again: a draft that was redone may differ, if it stopped at the time limit.
            decide((order.job,))

    def _is_current(self, job: Job, borrowed: list[Panel]) -> bool:
        record = self._records[job]
        return record.borrowed == borrowed and (job in self._ran or self._store.is_whole(record))

    def _keep(self, order: _Order, result: Planned | Failed) -> None:
        job = order.job
        self._ran.add(job)
        if isinstance(result, Failed):
            self._failures[job] = result.cause
            self._records.pop(job, None)
            self._store.retire(job.folder)
            return
        self._records[job] = Record(
            folder=job.folder,
            fingerprint=order.fingerprint,
            draft=self._records[job].draft if order.borrowed else result.outcome,
            borrowed=order.borrowed,
            outcome=result.outcome,
            files={name: checksum(content) for name, content in result.files.items()},
        )
        self._store.save(self._records[job], result.files)
