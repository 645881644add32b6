"""The columns of a production log, under the names that MES and process-mining tools give them."""

from collections.abc import Iterable

from ..files import Column
from ..files import header_aliases as usual
from ..files.header_aliases import names


def _of_the_case(headers: Iterable[str]) -> tuple[str, ...]:
    """XES exports put `case:` before what belongs to the whole order."""
    return tuple(form for header in headers for form in (header, f"case:{header}"))


_CASE = names("Case ID, Case, case:concept:name, Case Name, Case No, Case Key, Trace, Trace ID, Fall, Fall ID")
_ACTIVITY = names("""
    concept:name, Activity Name, Operation, Operation Name, Operation Description, Operation Desc, Task, Task Name,
    Process Step, Aktivität, Vorgang, Arbeitsgang, Tätigkeit, Activité, Actividad, Operación, Attività, Operazione,
    Fase, Op Code, Operation Code, Operation Short Text
""")
_START = names("""
    Start Timestamp, Start Time, Start Date, Start Date Time, Started, Started At, Start At, Begin, Actual Start,
    Actual Start Time, Actual Start Date, time:start, Time Started, Clock In, Time In, Beginn, Startzeit, Startdatum,
    Iststart, ISDD, Act Start, Clock In Time,
    Début, Inicio, Inizio
""")
_END = names("""
    Complete Timestamp, End Timestamp, End Time, End Date, End Date Time, Ended, Ended At, End At, Finish, Finish Time,
    Finish Date, Finished, Finished At, Complete, Complete Time, Completed At, Completion Time, Completion Date, Stop,
    Stop Time, Actual End, Actual End Time, Actual End Date, Actual Finish, time:complete, time:end, Clock Out,
    Time Out, Ende, Endzeit, Endezeit, Enddatum, Istende, IEDD, Act Finish, Clock Out Time, Fin, Fine
""")
_STEP = names("Step, Step No, Operation No, Op, Op No, Op Seq, Opr Seq, Oper No, VORNR, Event, Process")
_STAMP = names("time:timestamp, Timestamp, Event Time, Zeitstempel, To, Bis")
_KIND = names("Report Type, Booking Type, Labor Type, Labour Type, Time Type, Record Type, Rückmeldeart")
# In process mining a resource is as often a person, so any plainer name comes first.
_RESOURCE = names("Resource, Resource ID, org:resource, Ressource, Line, Asset, Cell, ARBID")
_MACHINE = tuple(name for name in usual.MACHINE if name not in _RESOURCE)
_LOT = names("Lot, Lot ID, Lot No, Batch, Batch No, ID")
_DESCRIBED = names("Part Desc, Part Description, Item Description, Material Description")
_DURATION = names("Span, Run Time, Processing Time, Actual Hours, Labor Hrs, Hours, Minutes, Dauer, Bearbeitungszeit")
_GOOD = names("Qty Completed, Completed Qty, Good Qty, Qty Good, Yield, Output Qty, Labor Qty, Gutmenge, LMNGA")

LOG_COLUMNS = (
    Column("order", "text", usual.ORDER + _CASE, True, _LOT, gaps=True, any_name=True),
    Column("activity", "text", _ACTIVITY, fallbacks=_STEP, any_name=True),
    Column("machine", "text", _MACHINE, True, _RESOURCE, gaps=True, any_name=True),
    Column("start", "moment", _START, fallbacks=names("From, Von"), needs_clock=True),
    Column("end", "moment", _END, fallbacks=_STAMP, needs_clock=True),
    Column("duration", "duration", _DURATION),
    Column("setup", "duration", usual.SETUP),
    Column("lifecycle", "text", names("lifecycle:transition, Transition, Event Type")),
    Column("kind", "text", _KIND),
    Column(
        "part",
        "text",
        _of_the_case(("Family", *usual.FAMILY)),
        fallbacks=_of_the_case((*usual.PART, *_DESCRIBED)),
        any_name=True,
    ),
    Column("quantity", "number", _of_the_case(usual.QUANTITY)),
    Column("good", "number", _GOOD),
    Column("due", "deadline", _of_the_case(usual.DUE)),
    Column("release", "moment", _of_the_case(usual.RELEASE)),
)
