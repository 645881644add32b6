"""The columns of an order sheet, and what SAP, Odoo, ERPNext and Business Central call them."""

import re

from ....schemas import Shop
from .. import header_aliases as usual
from ..columns import Column, Dialect
from ..header_aliases import names
from ..headings import Heading
from ..options import SheetOptions
from .statuses import KNOWN_WORDS

ATTRIBUTE = "attributes."
"""What the name of an attribute's field begins with."""

REMAINDER = names("""
    Open Qty, Qty Open, Remaining Qty, Qty Remaining, Remaining Qty Base, Pending Qty, Outstanding Qty, Balance Qty,
    Qty To Be Produced, Offene Menge, Restmenge
""")
STEP_QUANTITY = names("Operation Qty, Op Qty, Input Qty, For Qty, Vorgangsmenge, MGVRG")
PLANNED_END = names("""
    Basic Finish Date, Basic Fin. Date, Basic Finish, Basic End Date, Expected Delivery Date, Date Deadline, Eckende,
    Scheduled Finish Date, Scheduled Finish, Finish Date (sched), Sched. Finish, GLTRS, Planned End Date,
    Planned Finish Date, Latest Finish Date, LatstFinishDateExectn, Ending Date-Time, Ending Date, Expected End Date,
    Planned End Time, Scheduled End, Scheduled Date
""")
ORDER_STATUS = names("""
    Order Status, Job Status, WO Status, Auftragsstatus, Work Order Status, Production Order Status, Prod Order Status,
    MO Status, Production State, Header Status
""")

_ERP_QUANTITY = names("""
    Qty To Produce, Qty To Manufacture, Total Order Qty, Original Production Qty, Product Qty, Item Qty, Qty Base,
    Quantité à produire, Cantidad a producir, Zu produzierende Menge, PSMNG
""")
_ERP_PART = names("""
    Item To Manufacture, Production Item, Source No, Materialnr, PLNBEZ, Product/Internal Reference, Finished Good,
    Product/Display Name, Product/Name, Routing No, Material Description
""")
_NOT_DUE = names("start, creat, actual, post, release, modif, updat, enter, chang, finished, explosion, valid")
_STATUS = (*ORDER_STATUS[4:], *names("System Status, Sys Status, Systemstatus, STTXT, State, État, User Status"))
_STEP_STATUS = names("""
    Operation Status, Op Status, Oper Status, Routing Status, Operation State, Status (Operations), Work Orders/Status,
    Work Orders/State, Activity Status, Vorgangsstatus
""")
_DONE = names("""
    Completed Qty (Operations), Confirmed Yield, Confirmed Qty, Qty Confirmed, Confirmed Yield Qty, Completed Qty,
    Qty Completed, Qty Complete, Total Completed Qty, Qty Done, Good Qty, Qty Good, Yield Qty, Qty Produced,
    Produced Qty, Manufactured Qty, Finished Qty, Finished Qty Base, Posted Output Qty, Delivered Qty, Qty Delivered,
    Rückgemeldete Menge, Gutmenge, Gelieferte Menge, LMNGA, IGMNG, WEMNG
""")
_ACTUAL_START = names("""
    Actual Start Time (Operations), Actual Start Date, Actual Start Time, Act. Start, Act. Start Date, Started At,
    Started On, ActStartDateExecution, Iststart, Iststarttermin, ISDD, GSTRI
""")
_ACTUAL_FINISH = names("""
    Actual End Time (Operations), Actual Finish Date, Actual End, Actual End Date, Actual Finish Time, Actual End Time,
    Act. Finish, Act. Finish Date, Finished At, Finished Date, ActFinishDateExecutn, Istende, Istendtermin, IEDD, GLTRI
""")
_CURRENT_STEP = names("""
    Current Operation, Current Op, Current Operation No, Current Op No, Current Activity, At Operation,
    Aktueller Vorgang, Opération en cours, Operación actual
""")
_AFTER = names("Predecessors, Predecessor, Predecessor Orders, Waits For, Depends On, After Orders, Vorgänger")
_STEP = "Step No, Operation, Operation No, Op, Op No, Op Seq, Oper No, Seq, Sequence, Vorgang, Arbeitsgang, AVO, Fase"
_WHOLE_TIME = """
    Duration, Process Time, Processing Time, Run Time, Run, Operation Time, Machine Time, Work Time, Hours, Minutes,
    Process, Processing, Dauer, Bearbeitungszeit, Laufzeit, Durée, Duración, Durata, Duração
"""
_TIME_EACH = """
    Cycle Time, Cycle, Unit Time, Time per Unit, Time per Piece, Time Each, Seconds per Unit, Minutes per Unit,
    Run Time per Unit, Stückzeit, Zykluszeit, Taktzeit, Temps de cycle, Temps unitaire, Tiempo de ciclo, Tempo ciclo
"""
STEP = Column("step", "text", names(_STEP), last_resorts=names("Activity, Oper./Act., Operation/Activity, VORNR"))
WHOLE_TIME = Column("seconds", "duration", names(_WHOLE_TIME))
TIME_EACH = Column("unit_seconds", "duration", names(_TIME_EACH))
MACHINE = Column("machine", "text", usual.MACHINE, last_resorts=names("Work Center No, Work Centre No, Work Ctr"))
SETUP = Column("setup", "duration", usual.SETUP)

_ANY_STEP = "|".join((STEP.name, *STEP.aliases, *STEP.last_resorts))
_ANY_ORDER = "|".join(usual.ORDER)
SAP_OPERATIONS = Dialect(
    "SAP's operations, whose Sequence is not their number",
    (
        "Sequence",
        "Activity|Oper./Act.|Operation/Activity",
        "System Status|Operation Quantity|Control Key|Base Quantity",
    ),
    {"step": "Activity|Oper./Act.|Operation/Activity"},
)
DIALECTS = (
    SAP_OPERATIONS,
    Dialect(
        "Business Central's routing lines, whose Run Time is for each unit",
        ("Prod. Order No.", "Operation No.", "No.|Routing Status", "Run Time"),
        {"id": "Prod. Order No.", "machine": "No.", "unit_seconds": "Run Time", "seconds": ""},
    ),
    Dialect(
        "Odoo's manufacturing orders with their work orders",
        ("Reference", "Work Orders/Work Center"),
        {
            "id": "Reference",
            "quantity": "Quantity To Produce",
            "step": "Work Orders/Work Order|Work Orders/Operation|Work Orders",
            "machine": "Work Orders/Work Center",
            "seconds": "Work Orders/Expected Duration",
        },
        "min",
    ),
    Dialect(
        "Odoo's work orders",
        ("Manufacturing Order", "Work Center", "Expected Duration"),
        {
            "id": "Manufacturing Order",
            "step": "Work Order|Operation",
            "step_order": "Sequence",
            "seconds": "Expected Duration",
        },
        "min",
    ),
    Dialect(
        "Odoo's manufacturing orders",
        ("Reference", "Product", "Quantity To Produce|Component Status|MO Readiness|Material Availability"),
        {"id": f"{_ANY_ORDER}|Reference", "quantity": "Quantity To Produce", "seconds": ""},
    ),
    Dialect(
        "ERPNext's job cards",
        ("Work Order", "Operation", "Workstation", "Qty To Manufacture|For Quantity"),
        {"id": "Work Order", "step": "Operation", "seconds": "Expected Time Required|Time Required"},
        "min",
    ),
    Dialect(
        "ERPNext's work orders",
        ("ID|Name", "Item To Manufacture|Production Item"),
        {
            "id": f"{_ANY_ORDER}|ID|Name",
            "family": "Item To Manufacture|Production Item",
            "quantity": "Qty To Manufacture",
        },
        "min",
    ),
    Dialect(
        "a list with the status of both the order and the operation",
        ("|".join(ORDER_STATUS), "Status|System Status", _ANY_STEP),
        {"status": "|".join(ORDER_STATUS), "step_status": "|".join((*_STEP_STATUS, "Status", "System Status"))},
    ),
)
_ATTRIBUTE_HEADER = re.compile(r"attr(?:ibutes?)?\s*[.: ]\s*(.+)", re.IGNORECASE)


def order_columns(shop: Shop | None, needs_family: bool = True) -> list[Column]:
    families = [family.id for family in shop.families] if shop else []
    return [
        Column("id", "text", usual.ORDER, True, usual.ORDER_AT_A_PINCH, gaps=True),
        Column(
            "family",
            "text",
            usual.FAMILY,
            needs_family and len(families) != 1,
            usual.PART,
            gaps=True,
            known=families,
            last_resorts=_ERP_PART if len(families) != 1 else (),
        ),
        Column(
            "quantity",
            "count",
            usual.QUANTITY,
            fallbacks=names("Units, Amount, Count, Lot Size, Batch Size"),
            hints=("qty", "quant", "menge"),
            last_resorts=(*_ERP_QUANTITY, *STEP_QUANTITY, *REMAINDER),
        ),
        Column(
            "due",
            "deadline",
            usual.DUE,
            hints=("due", "deadline", "finish", "enddate", "termin", "date", "datum", "fecha"),
            last_resorts=PLANNED_END,
            unless=_NOT_DUE,
        ),
        Column("release", "moment", usual.RELEASE),
        Column("weight", "number", names("Order Weighting, Weighting, Importance, Gewichtung")),
        Column("priority", "text", names("Prio, Urgency, Rank, Priorität, Priorité, Prioridad, Priorità, Prioriteit")),
        Column(
            "status", "text", (*ORDER_STATUS[:4], "Statut", "Estado", "Stato"), known=KNOWN_WORDS, last_resorts=_STATUS
        ),
        Column("unit_size", "number", names("Size per Unit, Size Each")),
        Column("earliness_cost", "number"),
        Column("tardiness_cost", "number", names("Lateness Cost, Late Cost")),
        Column("waiting_cost", "number"),
        Column("after", "text", last_resorts=_AFTER),
        STEP,
        MACHINE,
        WHOLE_TIME,
        TIME_EACH,
        SETUP,
        Column("step_order", "number", last_resorts=["Sequence ID"]),
        Column("step_status", "text", last_resorts=_STEP_STATUS),
        Column("current_step", "text", last_resorts=_CURRENT_STEP),
        Column("done_quantity", "number", last_resorts=_DONE),
        Column("actual_start", "moment", last_resorts=_ACTUAL_START),
        Column("actual_finish", "moment", last_resorts=_ACTUAL_FINISH),
    ]


def attribute_columns(shop: Shop | None, options: SheetOptions) -> list[Column]:
    """One for each attribute that the shop's machines heed, or that the user maps."""
    heeded = [name.removeprefix(ATTRIBUTE) for name in options.columns if name.startswith(ATTRIBUTE)]
    for machine in shop.machines if shop else ():
        heeded += [*machine.same, *(changeover.attribute for changeover in machine.changeovers)]
    return [attribute_column(name) for name in dict.fromkeys(heeded)]


def attribute_column(name: str) -> Column:
    spellings = [name, name.replace("colour", "color"), name.replace("color", "colour")]
    return Column(ATTRIBUTE + name, last_resorts=[f"attribute {name}", *spellings])


def marked_attribute(heading: Heading) -> Column | None:
    """A column headed as in `Attribute: colour`."""
    marked = _ATTRIBUTE_HEADER.fullmatch(heading.text)
    return marked and Column(ATTRIBUTE + marked[1])
