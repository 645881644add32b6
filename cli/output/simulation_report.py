"""A simulation's report as text."""

from typing import TYPE_CHECKING

from ..terminal import counted, one_line

if TYPE_CHECKING:
    from ...sim.report import MachineUse, Report


def report_text(report: "Report") -> str:
    def use(machine: "MachineUse") -> str:
        return f"{machine.id} {machine.working + machine.setting_up:.0%}"

    latency = report.latency
    busiest = sorted(report.machines, key=lambda machine: -machine.working - machine.setting_up)[:4]
    mishaps = "".join(f", {count:,} {name}" for name, count in sorted(report.mishaps.items()))
    solvers = ", ".join(sorted(report.solvers, key=lambda name: -report.solvers[name]))
    unfinished = f", {report.unfinished:,} unfinished" if report.unfinished else ""
    trouble = [counted(report.breakdowns, "breakdown"), counted(report.scrapped_units, "unit")]
    trouble[1:1] = [counted(report.interruptions, "interruption")] if report.interruptions else []
    verdict = "every order was finished exactly once" if report.exactly_once else "FAILED"
    rows = {
        "Orders": f"{report.finished:,} finished, {report.cancelled:,} cancelled{unfinished}",
        "On time": f"{report.on_time:,} ({report.on_time / max(1, report.finished):.0%}), {report.late_orders:,} late",
        "Tardiness": f"{report.tardiness_hours:,.1f} weighted hours",
        "Flow time": f"{report.flow_hours:,.1f} hours on average",
        "Set-ups": f"{report.setups:,}, in {report.setup_hours:,.1f} hours",
        "Ovens": counted(report.loads, "load") if report.loads else "",
        "Waits": f"{counted(report.missed_waits, 'operation')} started after max_wait" if report.missed_waits else "",
        "Cost": f"{report.cost:,.2f}" if report.cost else "",
        "Busiest": ", ".join(map(use, busiest)),
        "Trouble": ", ".join(trouble) + " scrapped",
        "Events": f"{report.events:,} sent{mishaps}",
        "Revisions": f"{report.revisions:,} by {solvers or 'no solver'}, with {counted(report.moves, 'move')}",
        "Latency": f"median {latency.median * 1000:,.0f} ms, 95% within {latency.p95 * 1000:,.0f} ms, "
        f"longest {latency.longest * 1000:,.0f} ms (the first took {latency.first:,.1f} s)",
        "Audit": "stopped early, with no fault so far" if report.stopped_early and not report.faults else verdict,
    }
    lines = [f"{report.shop}, seed {report.seed}: {counted(report.orders, 'order')} in {report.hours:,.1f} hours"]
    lines += [f"  {name:<11}{text}" for name, text in rows.items() if text]
    lines += [f"    {fault}" for fault in report.faults]
    return "\n".join(map(one_line, lines))
