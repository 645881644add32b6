"""What Prometheus is told. Events and revisions are counted once they are committed."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from ...engine.columnar import ColumnarSchedule

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
FAULTS = (
    "solver_crashed",
    "solver_overran",
    "planning_failed",
    "event_crashed",
    "state_unusable",
    "transaction_hung",
    "bus",
)


class Metrics:
    """Owns one replica's registry."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()

        def counter(name: str, about: str, *labels: str) -> Counter:
            return Counter(f"rebatch_{name}", about, labels, registry=registry)

        def gauge(name: str, about: str, *labels: str) -> Gauge:
            return Gauge(f"rebatch_{name}", about, labels, registry=registry)

        def histogram(name: str, about: str) -> Histogram:
            return Histogram(f"rebatch_{name}", about, buckets=_SECONDS, registry=registry)

        self.events = counter("events_total", "Input records read, forwarded ones twice.")
        self.forwarded = counter("forwarded_total", "Records passed on to their shop's partition.")
        self.rejections = counter("rejections_total", "Events rejected.")
        self.revisions = counter("revisions_total", "Schedules published.")
        self.improvements = counter("improvements_total", "Schedules published because further search found a gain.")
        self.improving = counter("improving_seconds_total", "Time spent on further search between events.")
        self.unsearched = counter("unsearched_total", "Revisions whose budget left no time for search.", "shop")
        self.moves = counter("moves_total", "Operations that revisions moved.", "shop")
        self.faults = counter("faults_total", "Faults that the daemon survived.", "kind")
        self.latency = histogram("latency_seconds", "From receiving a change to committing its schedule.")
        self.solve = histogram("solve_seconds", "Repair, search and check of one revision.")
        self.commit = histogram("commit_seconds", "One transaction.")
        self.late_orders = gauge("late_orders", "Orders that are late in the present schedule.", "shop")
        self.unscheduled = gauge("unscheduled_orders", "Orders that cannot be placed, and are not on hold.", "shop")
        self.unplannable = gauge("unplannable", "1 while a shop cannot be restored or planned.", "shop")
        self.missing_copies = gauge(
            "missing_copies", "Copies that some topic lacks, though there are brokers for them."
        )
        self.lag = gauge("lag_records", "Input offsets not yet read.", "partition")
        self.shops = gauge("shops", "Shops that are defined.", "partition")
        self.troubled = gauge("shops_in_trouble", "Shops that cannot be restored or planned.", "partition")
        self.waiting = gauge("waiting_events", "Events that wait for their order or shop.", "partition")
        self.state = gauge("state_bytes", "Size of the snapshots and pending events, before compression.", "partition")
        self.partitions = gauge("partitions", "Partitions that this replica serves.")
        self.healthy = gauge("healthy", "1 while /healthz passes.")
        for kind in FAULTS:
            self.faults.labels(kind)

    def show_schedule(self, schedule: ColumnarSchedule) -> None:
        self.late_orders.labels(schedule.shop).set(len(schedule.late_orders))
        self.unscheduled.labels(schedule.shop).set(sum(not order.held for order in schedule.unscheduled))
        for metric in (self.unsearched, self.unplannable):
            metric.labels(schedule.shop)  # a series that began at its first fault would show no increase

    def forget_shop(self, shop: str) -> None:
        for metric in (self.late_orders, self.unscheduled, self.moves, self.unsearched, self.unplannable):
            metric.labels(shop)  # older clients refuse to remove what is not there
            metric.remove(shop)

    def forget_partition(self, partition: int) -> None:
        for metric in (self.lag, self.shops, self.troubled, self.waiting, self.state):
            metric.labels(partition)
            metric.remove(partition)
