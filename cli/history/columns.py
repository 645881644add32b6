"""The columns of a production log, under the names that MES and process-mining tools give them."""

from collections.abc import Iterable

from ..files import Column
from ..files import usual_names as usual
from ..files.usual_names import names


def _of_the_case(headers: Iterable[str]) -> tuple[str, ...]:
    """XES exports put `case:` before what belongs to the whole order."""
    return tuple(form for header in headers for form in (header, f"case:{header}"))


_CASE = names("Case ID, Case, case:concept:name, Case Name, Case No, Case Key, Trace, Trace ID, Fall, Fall ID")
_ACTIVITY = names("""
    concept:name, Activity Name, Operation, Operation Name, Operation Description, Operation Desc, Task, Task Name,
    Process Step, Aktivität, Vorgang, Arbeitsgang, Tätigkeit, Activité, Actividad, Operación, Attività, Operazione, Fase
""")
_START = names("""
    Start Timestamp, Start Time, Start Date, Start Date Time, Started, Started At, Start At, Begin, Actual Start,
    Actual Start Time, Actual Start Date, time:start, Time Started, Clock In, Time In, Beginn, Startzeit, Startdatum,
    Iststart, Début, Inicio, Inizio
""")
_END = names("""
    Complete Timestamp, End Timestamp, End Time, End Date, End Date Time, Ended, Ended At, End At, Finish, Finish Time,
    Finish Date, Finished, Finished At, Complete, Complete Time, Completed At, Completion Time, Completion Date, Stop,
    Stop Time, Actual End, Actual End Time, Actual End Date, Actual Finish, time:complete, time:end, Clock Out,
    Time Out, Ende, Endzeit, Endezeit, Enddatum, Istende, Fin, Fine
""")
_KIND = names("Report Type, Booking Type, Labor Type, Labour Type, Time Type, Record Type, Rückmeldeart")

LOG_COLUMNS = (
    Column("order", "text", _CASE + usual.ORDER, True, names("Lot, Lot ID, Lot No, Batch, Batch No, ID"), gaps=True),
    Column("activity", "text", _ACTIVITY, fallbacks=names("Step, Step No, Operation No, Op, Op No, Event, Process")),
    Column("machine", "text", usual.MACHINE, True, names("org:resource, Line, Asset, Ressource"), gaps=True),
    Column("start", "moment", _START, fallbacks=names("From, Von")),
    Column("end", "moment", _END, fallbacks=names("time:timestamp, Timestamp, Event Time, Zeitstempel, To, Bis")),
    Column("duration", "duration", names("Span, Run Time, Actual Hours, Hours, Minutes, Dauer")),
    Column("lifecycle", "text", names("lifecycle:transition, Transition, Event Type")),
    Column("kind", "text", _KIND),
    Column(
        "part",
        "text",
        _of_the_case(("Family", *usual.FAMILY)),
        fallbacks=_of_the_case((*usual.PART, "Part Desc", "Part Description", "Item Description")),
    ),
    Column("quantity", "number", _of_the_case(usual.QUANTITY), fallbacks=names("Qty Completed, Good Qty, Gutmenge")),
    Column("due", "deadline", _of_the_case(usual.DUE)),
    Column("release", "moment", _of_the_case(usual.RELEASE)),
)
