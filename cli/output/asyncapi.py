"""JSON Schemas and the AsyncAPI document, made from the models.

They use draft 7, on which AsyncAPI builds and which editors and schema registries know best.
"""

import json
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any, Literal

import yaml
from pydantic import BaseModel, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from ...schemas import Event, Order, Problem, Schedule, Shop
from ...schemas.events import EVENT_DATA, NoData
from ...schemas.notices import OUTPUT_DATA, Published
from ...schemas.topics import Topics
from ...sim.workload import Workload

_DRAFT = "http://json-schema.org/draft-07/schema#"
_TIME_OF_DAY = r"\d\d?:\d\d(:\d\d(\.\d+)?)?"
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_OWN_TOPIC = {"schedule.revised": "schedules", "dispatch.revised": "dispatch", "event.rejected": "rejected"}
_CHANNELS = {
    "orders": "Input, by custom about shops and orders. Either input topic takes any type. The key is the shop.",
    "machines": "Input, by custom from the floor. Either input topic takes any type. The key is the shop.",
    "schedules": "Each revision of a shop's schedule. Compacted. The key is the shop; a removed shop has a null value.",
    "dispatch": "A machine's next few operations. Compacted. The key is shop/machine; a null value withdraws the list.",
    "notices": "Orders that become late or recover, and answers to requests. The key is the shop.",
    "rejected": "Input that changed nothing, with the reason and its original bytes. The key is as it was received.",
}


class _Draft7(GenerateJsonSchema):
    """Times that people write need no offset or seconds, which the formats `date-time` and `time` would demand."""

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        # pydantic leaves a limit that follows a validator under its own name, which JSON Schema would pass over.
        made = super().generate_inner(schema)
        for ours, theirs in _LIMITS.items():
            if ours in made:
                made[theirs] = made.pop(ours)
        return made

    def datetime_schema(self, schema: Any) -> JsonSchemaValue:
        if self.mode == "serialization":
            return super().datetime_schema(schema)
        return {"type": "string", "pattern": rf"^\d{{4}}-\d\d-\d\d([Tt ]{_TIME_OF_DAY}([Zz]|[+-]\d\d:?\d\d)?)?$"}

    def time_schema(self, schema: Any) -> JsonSchemaValue:
        return {"type": "string", "pattern": f"^{_TIME_OF_DAY}$"}

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().tuple_schema(schema)
        if "prefixItems" in made:
            made["items"] = made.pop("prefixItems")
        return made

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: JsonSchemaValue, parent_key: str | None = None) -> JsonSchemaValue:
        return value


def documents(topics: Topics) -> dict[str, str]:
    """The text of each document, by file name."""
    inputs = {kind: _envelope(Event, kind, data) for kind, data in EVENT_DATA.items()}
    outputs = {kind: _envelope(Published, kind, data) for kind, data in OUTPUT_DATA.items()}
    schemas = {
        "event": _json_schema("An input event", inputs.values(), "validation"),
        "published": _json_schema("An event that rebatch publishes", outputs.values(), "serialization"),
        "schedule": _json_schema("A schedule", [Schedule], "serialization"),
        "shop": _json_schema("A shop", [Shop], "validation"),
        "order": _json_schema("An order", [Order], "validation"),
        "problem": _json_schema("A shop and its orders at one moment", [Problem], "validation"),
        "workload": _json_schema("A workload for the simulator", [Workload], "validation"),
    }
    # Through JSON, so that YAML writes no aliases for objects that occur twice.
    api = json.loads(json.dumps(_asyncapi(topics, inputs, outputs)))
    return {"asyncapi.yaml": yaml.safe_dump(api, sort_keys=False, width=120)} | {
        f"{name}.schema.json": json.dumps(schema, indent=1) + "\n" for name, schema in schemas.items()
    }


def _envelope(base: Any, kind: str, data: type[BaseModel]) -> type[BaseModel]:
    name = kind.title().replace(".", "") + "Event"
    content: Any = (data | None, None) if data is NoData else (data, ...)
    named: Any = (Literal[kind], ...)
    return create_model(name, __base__=base, type=named, data=content)


def _definitions(models: Iterable[type[BaseModel]], mode: Any, place: str) -> dict[str, Any]:
    pairs = [(model, mode) for model in models]
    made = models_json_schema(pairs, ref_template=f"#/{place}/{{model}}", schema_generator=_Draft7)[1]
    return dict(sorted(made["$defs"].items()))


def _json_schema(title: str, models: Iterable[type[BaseModel]], mode: str) -> dict[str, Any]:
    models = list(models)
    definitions = _definitions(models, mode, "definitions")
    if len(models) == 1:
        root = definitions.pop(models[0].__name__)
    else:
        root = {"oneOf": [_ref("definitions", model.__name__) for model in models]}
    return {"$schema": _DRAFT, **root, "title": title, "definitions": definitions}


def _asyncapi(
    topics: Topics, inputs: Mapping[str, type[BaseModel]], outputs: Mapping[str, type[BaseModel]]
) -> dict[str, Any]:
    carried = {"orders": list(inputs), "machines": list(inputs)}
    for kind in outputs:
        carried.setdefault(_OWN_TOPIC.get(kind, "notices"), []).append(kind)
    taken = _definitions(inputs.values(), "validation", "components/schemas")
    given = _definitions(outputs.values(), "serialization", "components/schemas")
    about = (
        "rebatch keeps a factory's batch schedule right. Values are CloudEvents 1.0 in JSON; input may also use binary "
        "mode. Output is written in transactions, so read it with isolation.level=read_committed, and pass over "
        "fields and types that you do not know."
    )
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "rebatch", "version": version("rebatch"), "description": about},
        "defaultContentType": "application/cloudevents+json",
        "servers": {
            "kafka": {"host": "{broker}", "protocol": "kafka", "variables": {"broker": {"default": "localhost:9092"}}}
        },
        "channels": {
            role: {
                "address": getattr(topics, role),
                "description": description,
                "messages": {kind: _ref("components", "messages", kind) for kind in carried[role]},
            }
            for role, description in _CHANNELS.items()
        },
        "operations": {
            f"{action}{role.title()}": {"action": action, "channel": _ref("channels", role)}
            for role in _CHANNELS
            for action in ["receive" if role in ("orders", "machines") else "send"]
        },
        "components": {
            "messages": {
                kind: {
                    "name": kind,
                    "payload": _ref("components", "schemas", model.__name__),
                    "bindings": {"kafka": {"key": {"type": "string"}}},
                }
                for kind, model in {**inputs, **outputs}.items()
            },
            "schemas": given | taken,  # an input that is given back, such as an order, is described as it is taken
        },
    }


def _ref(*path: str) -> dict[str, str]:
    return {"$ref": "#/" + "/".join(path)}
