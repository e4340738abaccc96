"""Walks invalid data beside its model and finds every flaw, those across fields included."""

import json
from collections.abc import Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from bchp_schemas.basics.base import MOST_UNKNOWN_FIELDS, Flaw, Path, RequestModel
from bchp_schemas.basics.wording import either, encodable, nearest, shown
from bchp_schemas.reading.measured import Measured

_UNREADABLE = object()
_LONGEST_EXAMPLE = 100


def diagnose(model: type[BaseModel], data: object) -> list[Flaw]:
    """Every flaw of `data` as a `model`, with paths into `data`."""
    walk = _Walk()
    walk.read(model, data, ())
    return walk.flaws


def flaws_of(error: ValidationError, path: Path = ()) -> list[Flaw]:
    """pydantic's errors as flaws. Those that our validators raise are worded already."""
    flaws = []
    for line in error.errors(include_url=False):
        code, text = line["type"], line["msg"]
        if text[:1].isupper():
            rule = text.replace("Input should", "it must", 1)
            code = "unknown_choice" if code == "literal_error" else "invalid"
            text = f"is {shown(line['input'])}; {rule}"
        flaws.append(Flaw((*path, *line["loc"]), code, text))
    return flaws


def unwrap(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The alternatives of a type, and all that it is annotated with."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        types, notes = unwrap(arguments[0])
        return types, [*notes, *arguments[1:]]
    if origin in (Union, UnionType):
        parts = [unwrap(argument) for argument in arguments]
        return [t for types, _ in parts for t in types], [n for _, notes in parts for n in notes]
    return [annotation], []


def _annotation(field: FieldInfo) -> Any:
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


class _Walk:
    """Reads what can be read, leaving faulty fields absent, and collects the flaws."""

    def __init__(self) -> None:
        self.flaws: list[Flaw] = []

    def _refuse(self, path: Path, code: str, text: str) -> object:
        self.flaws.append(Flaw(path, code, text))
        return _UNREADABLE

    def read(self, annotation: Any, data: object, path: Path) -> object:
        types, notes = unwrap(annotation)
        if data is None and NoneType in types:
            return None
        types = [t for t in types if t is not NoneType]
        if measured := next((note for note in notes if isinstance(note, Measured)), None):
            value, flaws = measured.read(data)
            self.flaws += [flaw._replace(path=(*path, *flaw.path)) for flaw in flaws]
            return _UNREADABLE if value is None else value
        if all(isinstance(t, type) and issubclass(t, BaseModel) for t in types):
            return self._read_one_of(types, data, path)
        if len(types) == 1 and get_origin(types[0]) is list:
            return self._read_list(get_args(types[0])[0], notes, data, path)
        if len(types) == 1 and get_origin(types[0]) is dict:
            return self._read_dict(get_args(types[0])[1], notes, data, path)
        try:
            return _adapter(annotation).validate_python(data)
        except ValidationError as error:
            self.flaws += flaws_of(error, path)
            return _UNREADABLE

    def _read_list(self, item: Any, notes: list[Any], data: object, path: Path) -> object:
        if not isinstance(data, list | tuple):
            return self._refuse(path, "wrong_type", f"is {shown(data)}; it must be a list, [...]")
        if problem := _size_problem(len(data), notes):
            return self._refuse(path, *problem)
        return [self.read(item, entry, (*path, index)) for index, entry in enumerate(data)]

    def _read_dict(self, item: Any, notes: list[Any], data: object, path: Path) -> object:
        if not isinstance(data, Mapping):
            text = f"is {shown(data)}; it must be an object with ids as its keys, {{...}}"
            return self._refuse(path, "wrong_type", text)
        if problem := _size_problem(len(data), notes):
            return self._refuse(path, *problem)
        return {encodable(k): self.read(item, v, (*path, encodable(k))) for k, v in data.items()}

    def _read_one_of(self, models: list[type[BaseModel]], data: object, path: Path) -> object:
        if isinstance(data, tuple(models)):
            return data
        if not isinstance(data, Mapping):
            text = f"is {shown(data)}; it must be an object, {{...}}"
            if needed := [name for name, f in models[0].model_fields.items() if f.is_required()]:
                text += f", with {' and '.join(needed)}" if len(models) == 1 else ""
            return self._refuse(path, "wrong_type", text)
        if len(models) == 1:
            return self._read_model(models[0], data, path)
        by_tag = {tag: m for m in models for tag in get_args(m.model_fields["type"].annotation)}
        tag = data.get("type")
        if isinstance(tag, str) and tag in by_tag:
            return self._read_model(by_tag[tag], data, path)

        guess = nearest(tag, by_tag)
        choices = f"use {either(by_tag)}"
        if "type" not in data:
            self._refuse((*path, "type"), "missing", f"is missing; {choices}")
        else:
            advice = f"{choices}. Did you mean {guess}?" if guess else choices
            self._refuse((*path, "type"), "unknown_type", f"is {shown(tag)}; {advice}")
        # Without a type the other fields cannot be judged. The id is still known to other rules.
        fields = {name: field for name, field in models[0].model_fields.items() if name == "id"}
        return _partial(models[0], self._read_fields(fields, data, path))

    def _read_fields(
        self, fields: dict[str, FieldInfo], data: Mapping[Any, Any], path: Path
    ) -> dict[str, object]:
        values = {}
        for name, field in fields.items():
            if name not in data:
                continue
            before = len(self.flaws)
            values[name] = self.read(_annotation(field), data[name], (*path, name))
            if data[name] is None and len(self.flaws) > before and not field.is_required():
                text = "is null; give it a value, or leave it out for the default"
                self.flaws[before:] = [Flaw((*path, name), "wrong_type", text)]
        return values

    def _read_model(self, model: type[BaseModel], data: Mapping[Any, Any], path: Path) -> object:
        fields = model.model_fields
        absent = [name for name in fields if name not in data]
        misspelt = set()
        for key in [key for key in data if key not in fields][:MOST_UNKNOWN_FIELDS]:
            guess = nearest(key, absent) or nearest(key, fields)
            misspelt.add(guess)
            advice = f"did you mean {guess}?" if guess else f"use {either(fields)}"
            advice = getattr(model, "misplaced", {}).get(key, advice)
            self._refuse((*path, encodable(key)), "unknown_field", f"is not known; {advice}")
        values = self._read_fields(fields, data, path)
        for name in absent:
            if fields[name].is_required():
                self._refuse((*path, name), "missing", f"is missing{_example(fields[name])}")
            elif name not in misspelt:
                values[name] = fields[name].get_default(call_default_factory=True)

        instance = _partial(model, values)
        for flaw in instance.readable_flaws() if isinstance(instance, RequestModel) else ():
            self.flaws.append(flaw._replace(path=(*path, *flaw.path)))
        return instance


def _size_problem(size: int, notes: list[Any]) -> tuple[str, str] | None:
    for note in notes:
        if size > (most := getattr(note, "max_length", size)):
            return "too_large", f"has {size:,} entries; the limit is {most:,}"
        if size < (least := getattr(note, "min_length", 0)):
            return "empty", f"has {size} entries; it needs at least {least}"
    return None


def _partial(model: type[BaseModel], values: dict[str, object]) -> BaseModel:
    instance = model.model_construct()
    vars(instance).clear()
    vars(instance).update({k: v for k, v in values.items() if v is not _UNREADABLE})
    return instance


def _example(field: FieldInfo) -> str:
    example = (field.examples or [None])[0]
    if isinstance(example, dict) and len(written := json.dumps(example)) <= _LONGEST_EXAMPLE:
        return f"; give it a value such as {written}"
    return f"; give it a value such as {shown(example)}" if isinstance(example, str) else ""
