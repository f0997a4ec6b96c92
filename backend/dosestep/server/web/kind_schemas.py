"""Routes take designs, patients and results as plain documents. This gives each a named schema for every kind."""

from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

from dosestep.kinds.registry import DESIGNS, KINDS, PARTS

Schema = dict[str, Any]
REFERENCE = "#/components/schemas/{model}"


class Subject(BaseModel):
    subject: str
    arm: str | None = Field(None, description="In a batch for a study, where the subject is new.")


def reference(name: str) -> Schema:
    return {"$ref": REFERENCE.format(model=name)}


def add_models(schemas: dict[str, Schema], *models: type[BaseModel]) -> None:
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=REFERENCE)
    schemas.update(found["$defs"])


def describe_kinds(schemas: dict[str, Schema]) -> None:
    add_models(schemas, *DESIGNS.values(), *(model for kind in KINDS.values() for model in (kind.patient, kind.result)))
    variants: dict[str, dict[str, Schema]] = {"Result": {}}
    for kind in KINDS.values():
        patient, result = schemas.pop(kind.patient.__name__)["properties"], schemas[kind.result.__name__]
        taken = patient | _fields_of(kind.also_taken)
        own = {
            "PatientEntry": _write(schemas["PatientEntry"], taken),
            "BatchEntry": _write(Subject.model_json_schema(), taken),
            "PatientRecord": _answer(schemas["PatientRecord"], patient | _fields_of(kind.also_given)),
            "StoredResult": _answer(schemas["StoredResult"], result["properties"]),
        }
        for name, schema in own.items():
            variants.setdefault(name, {})[kind.name.title() + name] = schema
        variants["Result"][kind.result.__name__] = _answer(result, {})
    for name, named in variants.items():
        schemas.update({title: schema | {"title": title} for title, schema in named.items()})
        # A client takes the first variant that fits, so one that extends another must come before it.
        order = sorted(named, key=lambda title: -len(schemas[title]["properties"]))
        schemas[name] = {"anyOf": [reference(title) for title in order]}
    schemas["Design"] = {"anyOf": [reference(design.__name__) for design in DESIGNS.values()]}
    _describe_offers(schemas)


def _describe_offers(schemas: dict[str, Schema]) -> None:
    """Answers that hold a part of a result get its schema from the kinds that give them."""
    compared = [reference(parts.kind.result.__name__) for parts in PARTS.values() if parts.sensitivity]
    schemas["Alternative"]["properties"]["result"] = {"anyOf": [*compared, {"type": "null"}]}
    supposed = [schemas[parts.kind.result.__name__]["properties"] for parts in PARTS.values() if parts.what_if]
    schemas["HypotheticalOutcome"]["properties"]["doses"]["items"] = {"anyOf": [r["doses"]["items"] for r in supposed]}


def _fields_of(models: tuple[type[BaseModel], ...]) -> Schema:
    return {name: field for model in models for name, field in model.model_json_schema()["properties"].items()}


def _write(shared: Schema, own: Schema) -> Schema:
    """A request's schema. Defaults are removed, or a generated client would send them and overwrite recorded values."""
    fields = own | shared["properties"]
    properties = {name: {key: field[key] for key in field if key != "default"} for name, field in fields.items()}
    return shared | {"properties": properties, "additionalProperties": False}


def _answer(shared: Schema, own: Schema) -> Schema:
    """A response's schema. Every field is required, which lets a generated client tell the kinds apart."""
    properties = own | shared["properties"]
    return shared | {"properties": properties, "required": list(properties)}
