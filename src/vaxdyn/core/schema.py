"""Validation of settings with pydantic, and its errors put as one plain message."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from vaxdyn.core.errors import InputError, suggest

# In TOML's words, where pydantic's are Python's.
_EXPECTED = dict.fromkeys(["tuple_type", "list_type"], "a list in square brackets")
_EXPECTED |= dict.fromkeys(["dict_type", "model_type"], "a table of settings")


class Settings(BaseModel):
    """A table of a settings file. Its validators raise ``ValueError`` with cause and remedy."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Model = TypeVar("Model", bound=Settings)


def validated(model: type[Model], values: Mapping[str, Any], source: str) -> Model:
    """``values`` as ``model``, or an error that names the source, the setting and the cause."""
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing: report the misspelling.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        cause = f"unknown setting. {suggest(str(location[-1]), _keys_at(model, location[:-1]))}"
    elif error["type"] == "missing":
        cause = "is missing. Add it."
    elif error["type"] == "value_error":
        cause = error["msg"].removeprefix("Value error, ")
    elif error["type"] in _EXPECTED:
        cause = f"should be {_EXPECTED[error['type']]}, not {str(error['input'])[:60]!r}."
    else:
        cause = f"{error['msg'].removeprefix('Input ')}, not {str(error['input'])[:60]!r}."
    raise InputError(": ".join(filter(None, [source, _place(values, location), cause])))


def _place(values: Any, location: tuple[int | str, ...]) -> str:
    """The setting's dotted key, with positions from 1 and the name of a named entry."""
    parts, entry = [], ""
    for index, step in enumerate(location):
        try:
            values = values[step]
        except (KeyError, IndexError, TypeError):
            # Pydantic also puts the names of a union's members in the location.
            if index < len(location) - 1 or not isinstance(values, Mapping):
                continue
        parts.append(str(step + 1) if isinstance(step, int) else step)
        if isinstance(step, int) and isinstance(values, Mapping) and "name" in values:
            entry = f" ('{values['name']}')"
    return ".".join(parts) + entry


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    models = [model]
    for step in location:
        fields = [_fields(holder)[step] for holder in models if step in _fields(holder)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [str(key) for holder in models for key in _fields(holder)]


def _fields(model: type[BaseModel]) -> dict[int | str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    arguments = get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in arguments:
        yield from _models_in(argument)
