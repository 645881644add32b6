"""Snapshots of earlier formats, rewritten as today's."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic_core import to_json

from ...schemas import Schedule
from ...schemas.shop import CHOSEN_WHEN_LIVE
from ..columnar import ColumnarSchedule
from .facts import BEFORE_ALL, StepReport
from .lot_history import rank_of
from .stored_plan import StoredPlan

_KINDS = {"start": "start", "progress": "total", "finish": "finish"}


def from_format_1(parts: Mapping[str, bytes]) -> dict[str, bytes]:
    """Format 1 kept the latest report of each kind on a step, downtime with its machine, and the whole schedule."""
    new = dict(parts)
    if "shop" in parts:
        # It wrote every setting, so one at its default is taken as not given.
        shop = json.loads(parts["shop"])
        new["shop"] = to_json({name: value for name, value in shop.items() if value or name not in CHOSEN_WHEN_LIVE})
    if (schedule := new.pop("schedule", None)) is not None:
        new |= StoredPlan().parts_of(ColumnarSchedule.of(Schedule.model_validate_json(schedule)))
    downtime = []
    for name, part in parts.items():
        if name.startswith("orders/"):
            new[name] = b"\n".join(to_json(_order(json.loads(line))) for line in part.split(b"\n"))
        elif name.startswith("machines/"):
            downtime += [
                {
                    "resource": ("machine", machine["id"]),
                    "windows": machine.get("windows", []),
                    "settled": machine.get("settled", BEFORE_ALL),
                    "reports": machine.get("notices", []),
                }
                for machine in json.loads(part)
                if machine.keys() & {"windows", "notices"}
            ]
    return new | {"downtime/all": to_json(downtime)}


def _order(order: dict[str, Any]) -> dict[str, Any]:
    for lot in order.get("lots", {}).values():
        reports = []
        for number, step in lot.pop("steps", {}).items():
            for field in _KINDS.keys() & step.keys():
                at, when, *told = step[field]
                report = StepReport(at, when, _KINDS[field], int(number), *told)  # pyright: ignore[reportArgumentType]
                final = field == "finish" and step.get("final", False)
                reports.append(report._replace(named=int(number), final=final, pace=step.get("pace")))
        lot["reports"] = sorted(reports, key=rank_of)
    return order
