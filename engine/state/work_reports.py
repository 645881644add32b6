"""Reports of starts, totals, pauses and finishes: which work they mean, and what they leave unsaid."""

from math import ceil

from ...schemas.events import OperationFinish, OperationPause, OperationProgress, OperationStart
from ...schemas.order import attributes_of
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from .batches import begin_batch, leave_batch, note_load
from .defined_shop import DefinedShop
from .durations import has_no_length, usual_option
from .facts import LotFacts, SetupState, Stamp, StepReport
from .limits import MAX_LOTS_BEGUN, NotYetKnown, Rejected
from .lot_history import LotHistory, add_report
from .machines import set_up_for
from .order_book import Entry
from .published import Listed
from .route_edits import need_step, step_meant, step_named

Work = OperationStart | OperationProgress | OperationPause | OperationFinish


def report_work(site: DefinedShop, data: Work, stamp: Stamp, now: int, is_dated: bool) -> bool:
    entry = site.orders.find(data.order, now)
    if entry is None:
        if isinstance(data, OperationPause):
            raise Rejected(f"order {data.order!r} is closed, so none of its work is running to be paused")
        return False
    facts, route, lot = entry.facts, entry.fit.route, entry.facts.lots.get(data.lot)
    history, report = LotHistory(facts, lot, until=stamp.at), _as_sent(entry, data, stamp)
    report = report._replace(step=step_meant(site.shop, route, facts, history, report))
    own = [other for other in lot.reports if other.step == report.step] if lot else []
    if not own:
        need_step(facts, route, report.step)
    if report.kind == "pause" and not _can_pause(data, report, history, is_dated):
        return False
    starts = [other for other in own if other.kind in ("start", "total")]
    start = next((one for one in reversed(starts) if one.kind == "start" and one.at <= stamp.at), None)
    report = _completed(site, entry, data, report, start or next(iter(starts), None))
    if lot is None or (stamp.at >= facts.reopened and not LotHistory(facts, lot).visits):
        lot = facts.lots[data.lot] = LotFacts(_planned_size(site, entry, data), reports=lot.reports if lot else [])

    shown = report if report.kind != "total" or not own else None
    if report.kind == "total" and start and (data.crew or data.tool):
        shown = lot.reports[lot.reports.index(start)] = start._replace(crew=report.crew, tool=report.tool)
    add_report(lot, report._replace(final=report.kind == "finish" and report.step == len(route or ())))
    changed = shown is not None and not report.past and _tell_machine(site, entry, data.lot, shown, bool(starts), now)
    if not lot.load and not has_no_length(usual_option(site.shop, route, report.step, report.machine)):
        lot.load = site.loads = site.loads + 1
    return site.orders.settle(entry, stamp) or changed


def _as_sent(entry: Entry, data: Work, stamp: Stamp) -> StepReport:
    step = step_named(entry.facts, entry.fit.route, data.step, data.step_id, stamp.at)
    by_id = data.step_id is not None
    report = StepReport(*stamp, "start", step, data.machine, named=ceil(step) if by_id else data.step, by_id=by_id)
    if isinstance(data, OperationStart):
        return report._replace(quantity=data.quantity)
    if isinstance(data, OperationProgress):
        return report._replace(kind="total", units=data.done)
    if isinstance(data, OperationPause):
        return report._replace(kind="pause", units=data.done, past=data.past)
    return report._replace(kind="finish", quantity=data.quantity, units=data.good, past=data.past)


def _can_pause(data: Work, report: StepReport, history: LotHistory, is_dated: bool) -> bool:
    """False for a pause that is of no consequence. A dated one may have overtaken its start, and waits for that."""
    visit = history.visits.get(report.step)
    is_over = any(one.finish for position, one in history.visits.items() if position >= report.step)
    if report.past or (visit and (visit.is_open or (visit.finish and visit.finish.at == report.at))):
        return not is_over
    reason = (
        f"step {ceil(report.step)} of lot {data.lot} of order {data.order!r} is not running, so it cannot be paused: "
        + ("it has finished" if is_over else "no start of it has been reported")
    )
    raise NotYetKnown("order", data.order, reason) if is_dated else Rejected(reason)


def _completed(site: DefinedShop, entry: Entry, data: Work, report: StepReport, start: StepReport | None) -> StepReport:
    """With its machine, crew and tool: as reported, or else as at its start, as planned, or the first that will do."""
    if report.machine is not None and (start is None or start.machine != report.machine):
        site.need(("machine", report.machine))
    if data.crew is not None:
        site.need(("crew", data.crew))
    if data.tool is not None:
        site.need(("tool", data.tool))
    if start and report.kind != "start":
        machine = report.machine if report.kind == "finish" and report.machine else start.machine
        return report._replace(machine=machine, crew=data.crew or start.crew, tool=data.tool or start.tool)
    shop, index, route = site.shop, index_of(site.shop), entry.fit.route
    listed = site.published.find((data.order, data.lot, int(report.step))) if report.step % 1 == 0 else None
    machine = report.machine or (listed.machine if listed else None)
    if machine is None and (first := usual_option(shop, route, report.step, None)):
        machine = next(iter(index.members.get(first.machine, ())), None)
    report = report._replace(machine=machine, crew=data.crew, tool=data.tool)
    return _with_crew_and_tool(site, entry, report, listed) if shop.crews or shop.tools else report


def _with_crew_and_tool(site: DefinedShop, entry: Entry, report: StepReport, listed: Listed | None) -> StepReport:
    index, name = index_of(site.shop), report.machine or ""
    planned_crew, planned_tool = (listed.crew, listed.tool) if listed else (None, None)
    likely = report.crew or planned_crew, report.tool or planned_tool
    option = usual_option(site.shop, entry.fit.route, report.step, name, *likely)
    if option is None or name not in index.machines or has_no_length(option):
        return report
    needs, others = needs_of(option, index.machines[name]), [run.work for run in site.orders.runs()]
    mounted = set_up_for(site.shop, name, site.machines.facts.get(name))[2]

    def crew_rank(crew: str) -> tuple[bool, float]:
        return crew == planned_crew, index.crews[crew].count - sum(one.crew_size for one in others if one.crew == crew)

    def tool_rank(tool: str) -> tuple[bool, ...]:
        is_there = not site.downtime.is_down(("tool", tool), report.when)
        return is_there, tool == planned_tool, tool == mounted, all(one.tool != tool for one in others)

    return report._replace(
        crew=report.crew or max(index.qualified.get(needs.crew or "", ()), key=crew_rank, default=None),
        tool=report.tool or max(index.tool_members.get(needs.tool or "", ()), key=tool_rank, default=None),
    )


def _tell_machine(site: DefinedShop, entry: Entry, lot: int, report: StepReport, had_start: bool, now: int) -> bool:
    """Whether the report changes what is known of its machine."""
    shop, order, machine = site.shop, entry.fit.fresh.order, report.machine or ""
    option = usual_option(shop, entry.fit.route, report.step, machine, report.crew, report.tool)
    if machine not in index_of(shop).machines or has_no_length(option):
        return False
    key, stamp = (order.id, lot, ceil(report.step)), Stamp(report.at, report.when)
    if report.kind == "pause":
        site.machines.free(machine, report.when)
        leave_batch(site, machine, key)
        return False
    state = SetupState(*stamp, order.family, attributes_of(shop, order, key[2]) or None, report.tool)
    if report.crew and option:
        state = state._replace(crew=report.crew, crew_size=needs_of(option, index_of(shop).machines[machine]).crew_size)
    mended = False
    if report.kind == "finish":
        is_latest = site.machines.finish(machine, key, state, had_start)
    else:
        mended = site.downtime.show_working(("machine", machine), stamp)
        mended |= report.tool is not None and site.downtime.show_working(("tool", report.tool), stamp)
        is_latest = site.machines.start(machine, key, state)
        note_load(site, machine, key, now)
    if is_latest:
        facts, load = entry.facts.lots[lot], begin_batch(site, machine, key, stamp, report.kind == "finish")
        facts.load = facts.load or load
    return is_latest or mended


def _planned_size(site: DefinedShop, entry: Entry, data: Work) -> int | None:
    """The size that a lot is taken to have if no report gives one. None: the whole order."""
    if len(entry.facts.lots) >= MAX_LOTS_BEGUN and data.lot not in entry.facts.lots:
        raise Rejected(f"order {data.order!r} has reached the limit of {MAX_LOTS_BEGUN} lots")
    job = entry.progress.job
    stated = data.quantity if isinstance(data, OperationStart | OperationFinish) else None
    if job is None and not entry.facts.lots:
        return None
    taken, unstarted_units = (job.taken, job.unstarted_units) if job else (frozenset(entry.facts.lots), 0)
    planned = {op.key[1]: op.quantity for op in site.published.of_order(data.order) if op.key[1] not in taken}
    if stated:
        return stated if taken or len(planned) > 1 else None
    if len(planned) > 1 and isinstance(data, OperationStart):
        raise Rejected(f"order {data.order!r} is split into lots, so the start of lot {data.lot} needs a quantity")
    if len(planned) > 1 and data.lot in planned and unstarted_units:
        return min(planned[data.lot], unstarted_units)
    good = data.good if isinstance(data, OperationFinish) else None
    if good and (len(planned) > 1 or not unstarted_units):
        return good
    if len(planned) > 1 or not unstarted_units:
        raise Rejected(f"order {data.order!r} has no lot {data.lot}; report its start, with a quantity")
    return unstarted_units if taken else None
