"""What has become of the orders that an order waits for."""

from collections.abc import Mapping

from ..planning_input import Job, without_missing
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
