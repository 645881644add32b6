"""The kinds of sheet that describe a shop: their usual titles, and their columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..files import header_aliases as usual
from ..files.columns import Column, Dialect
from ..files.header_aliases import names
from ..files.orders.columns import MACHINE, SAP_OPERATIONS, SETUP, STEP, TIME_EACH, WHOLE_TIME

WEEKDAYS = (
    names("mon, monday, mo, montag, lun, lundi, lunes"),
    names("tue, tuesday, tues, tu, di, dienstag, mar, mardi, martes"),
    names("wed, wednesday, we, mi, mittwoch, mer, mercredi, mié, miércoles"),
    names("thu, thursday, thur, thurs, th, do, donnerstag, jeu, jeudi, jue, jueves"),
    names("fri, friday, fr, freitag, ven, vendredi, vie, viernes"),
    names("sat, saturday, sa, samstag, sam, samedi, sáb, sábado"),
    names("sun, sunday, su, so, sonntag, dim, dimanche, dom, domingo"),
)


class Kind(NamedTuple):
    name: str
    titles: Sequence[str]
    """Parts of the name of a sheet or file of this kind."""
    columns: Sequence[Column]
    telling: Sequence[str] = ()
    """Fields that together show an untitled sheet to be of this kind. With none, its first column must be the id."""
    dialects: Sequence[Dialect] = ()


_ANY_ID = names("ID, No, Code, Name")
_MACHINE_NAMES = (*usual.MACHINE, *MACHINE.last_resorts, *names("Workstation Name, Work Center ID, Work Centre ID"))
_CALENDAR = Column(
    "calendar",
    aliases=names("Shift Calendar, Calendar ID, Shift Model, Shift Pattern, Shift Plan, Kalender, Schichtmodell"),
    last_resorts=names("Shop Calendar Code, Working Hours, Working Time, Work Schedule, Factory Calendar, Shifts"),
)
_COUNT = Column(
    "count",
    "count",
    names("Qty, Headcount, People, Size, Copies, Anzahl"),
    last_resorts=names("No of Machines, Number of Machines, No. of Indiv. Capacities, Job Capacity, Number of People"),
)
_STAFFING = (
    Column("setup_crew", aliases=names("Setter, Setters, Setup Skill, Setup Team, Einrichter")),
    Column("crew", aliases=names("Run Crew, Operator Crew, Operator Skill, Skill, Team")),
    Column("crew_size", "number", names("Operators, No of Operators, Number of Employees, Manning")),
)
_FAMILY = Column("family", "text", usual.FAMILY, True, usual.PART, any_name=True)

CHANGEOVERS = Kind(
    "changeovers",
    names("changeover, setupmatrix, setuptime, setups, matrix, transition, rüst"),
    (
        Column("from", "text", names("From Family, From Product, From Value, Previous, Predecessor, Von"), True),
        Column("to", "text", names("To Family, To Product, To Value, Next, Successor, Nach"), True),
        Column("time", "duration", (*usual.SETUP, *names("Setup, Duration, Seconds, Minutes, Hours, Dauer")), True),
        Column("attribute", aliases=names("Characteristic, Property, Merkmal")),
        Column("machine", aliases=(*_MACHINE_NAMES, "Machines", "Group")),
    ),
    ("from", "to", "time"),
)
HOLIDAYS = Kind(
    "holidays",
    names("holiday, closed, closure, shutdown, timeoff, nonworking, feiertag"),
    (
        Column(
            "date", "moment", names("Day, Datum, Holiday Date"), True, names("From, Start Date, First Day, Holiday")
        ),
        Column("until", "moment", names("To, End Date, Last Day, Bis")),
        _CALENDAR,
    ),
    ("date",),
)
ROUTINGS = Kind(
    "routings",
    names("routing, route, operation, arbeitsplan, arbeitspläne, gamme"),
    (
        replace(_FAMILY, gaps=True, last_resorts=names("Routing No, Routing, Routing Name, Bill of Material, BOM")),
        replace(STEP, last_resorts=(*STEP.last_resorts, "Sequence ID"), any_name=True),
        replace(MACHINE, required=True, last_resorts=(*MACHINE.last_resorts, "Workstation Type"), any_name=True),
        Column("run_time", "duration", WHOLE_TIME.aliases, last_resorts=names("Machine Hours, Manual Duration, Time")),
        Column("base_quantity", "number", names("Basismenge, BMSCH"), last_resorts=names("Lot Size, Batch Size, Per")),
        Column("seconds", "duration", names("Fixed Time, Time per Load, Time per Lot, Time per Batch, Batch Time")),
        TIME_EACH,
        SETUP,
        Column("tool", aliases=names("Tool ID, Tool No, Mould, Mold, Die, Fixture, PRT, Werkzeug")),
        *_STAFFING,
        Column("min_wait", "duration", names("Minimum Wait, Cooling Time, Curing Time, Liegezeit")),
        Column("wait_after", "duration", names("Wait Time, Move Time, Transport Time")),
        Column("max_wait", "duration", names("Maximum Wait, Max Wait Time")),
    ),
    ("family", "machine"),
    (
        SAP_OPERATIONS,
        Dialect(
            "Business Central's routing lines",
            ("Routing No.", "Operation No.", "No."),
            {"family": "Routing No.", "machine": "No.", "wait_after": "Wait Time|Move Time"},
        ),
        Dialect("Odoo's operations", ("Bill of Material", "Work Center"), {"step": "Operation"}, "min"),
        Dialect("ERPNext's operations", ("Operation", "Workstation", "Operation Time"), {"step": "Operation"}, "min"),
    ),
)
SHIFTS = Kind(
    "shifts",
    names("shift, calendar, workinghours, workingtime, workingdays, schicht, kalender"),
    (
        replace(_CALENDAR, last_resorts=(*_CALENDAR.last_resorts, *_MACHINE_NAMES)),
        Column("days", aliases=names("Day, Weekday, Weekdays, Day of Week, Working Days, Tage, Wochentag")),
        Column(
            "start", "clock", names("Start Time, Starting Time, Shift Start, From, Work From, Begin, Beginn, Von"), True
        ),
        Column("end", "clock", names("End Time, Ending Time, Shift End, To, Work To, Until, Finish, Ende, Bis"), True),
        Column("period", aliases=["Day Period"]),
        *(Column(day[0], aliases=day[1:]) for day in WEEKDAYS),
    ),
    ("start", "end"),
)
CREWS = Kind(
    "crews",
    names("crew, people, operator, staff, team, personnel, employee, labour, labor"),
    (
        Column("crew", "text", names("Crew ID, Team, Person, Employee, Operator"), True, last_resorts=_ANY_ID),
        _COUNT,
        _CALENDAR,
        Column("skills", aliases=names("Skill, Qualifications, Qualification")),
    ),
)
TOOLS = Kind(
    "tools",
    names("tool, mould, mold, dies, fixture, werkzeug"),
    (
        Column("tool", "text", names("Tool ID, Tool No, Mould, Mold, Die, Fixture, PRT"), True, last_resorts=_ANY_ID),
        Column("group", aliases=names("Tool Group, Tool Type")),
        _COUNT,
    ),
)
MACHINES = Kind(
    "machines",
    names("workcent, machine, workstation, resource, equipment, arbeitspl, maschine"),
    (
        Column("machine", "text", _MACHINE_NAMES, True, any_name=True, last_resorts=_ANY_ID),
        Column(
            "group",
            aliases=names("Machine Group, Work Center Group, Work Centre Group, Resource Group, Pool, Gruppe"),
            last_resorts=names("Work Center Group Code, Workstation Type"),
        ),
        _COUNT,
        _CALENDAR,
        Column("capacity", "number", last_resorts=names("Load Size, Oven Capacity, Batch Capacity, Max Load")),
        Column("mix_families"),
        Column("same", aliases=["Same in a Load"]),
        Column("run_cost", "number", ["Cost per Load"]),
        Column("unlimited", aliases=names("Infinite, Infinite Capacity, External, Subcontracted")),
        Column("changeovers", aliases=["Changeover Attributes"]),
        Column("family", aliases=["Set up for"]),
        Column("setup_cost_per_hour", "number"),
        *_STAFFING,
    ),
)
FAMILIES = Kind(
    "families",
    names("famil, material, product, item, parts, artikel"),
    (
        replace(_FAMILY, last_resorts=_ANY_ID),
        Column("routing", aliases=names("Routing No, Route")),
        SETUP,
        Column("setup_cost", "number"),
    ),
)
SETTINGS = Kind(
    "settings",
    names("setting, parameter, einstellung"),
    (
        Column("setting", "text", names("Parameter, Key, Name"), True),
        Column("value", "text", ["Wert"], True, gaps=True),
    ),
    ("setting", "value"),
)
KINDS = {
    kind.name: kind for kind in (CHANGEOVERS, HOLIDAYS, ROUTINGS, SHIFTS, CREWS, TOOLS, MACHINES, FAMILIES, SETTINGS)
}
"""A title or a header that fits several is taken for the first."""
