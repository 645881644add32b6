"""What has become of the orders that an order waits for."""

from collections.abc import Iterable, Mapping

from ..planning_input import Job, Lot, without_missing
from .order_book import OrderBook


def with_parts(book: OrderBook, job: Job, parts_done: Mapping[str, int]) -> Job:
    """With the completion of each closed order that it waits for. One that will never be there blocks it."""
    after, missing = [], {}
    for link in job.after:
        part = book.entries.get(link.order)
        if part is None:
            completed = book.closed_at(link.order)
            completed = parts_done.get(link.order) if completed is None else completed
            if book.was_abandoned(link.order):
                missing[link.order] = "is cancelled or was scrapped"
            elif completed is None:
                missing[link.order] = "is not known"
        elif (completed := part.progress.completed) is None and part.progress.job is None:
            missing[link.order] = "was scrapped" if part.facts.cancelled is None else "is cancelled"
        after.append(link if completed is None else link._replace(completed=completed))
    if not missing and all(new is old for new, old in zip(after, job.after, strict=True)):
        return job
    return without_missing(job._replace(after=tuple(after)), missing)


def leave_the_line(jobs: dict[str, Job], linked: Iterable[str]) -> None:
    """Under `keep_batches`, a lot that waits for a part behind it gives up its turn, or neither could go on."""

    def is_ahead(part: Job, lot: Lot) -> bool:
        return not part.unstarted_units and all(
            other.load is not None and other.load < (lot.load or 0) and other.step >= lot.step for other in part.lots
        )

    changed, names = True, [name for name in linked if name in jobs and jobs[name].lots]
    while changed:
        changed = False
        for name in names:
            job = jobs[name]
            parts = [jobs[link.order] for link in job.after if link.completed is None]
            lots = tuple(
                lot if all(is_ahead(part, lot) for part in parts) else lot._replace(load=None) for lot in job.lots
            )
            if lots != job.lots:
                jobs[name], changed = job._replace(lots=lots), True
