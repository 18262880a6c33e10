"""The base of every group of settings, and how one is built from the dotted keys of `--set`."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def dotted(prefix: str, values: BaseModel) -> dict[str, Any]:
    """The fields of `values` under the keys that `--set` knows them by."""
    return {f"{prefix}.{name}": getattr(values, name) for name in type(values).model_fields}


def section(model: type[Model], prefix: str, given: Mapping[str, Any], base: Mapping[str, Any] = {}) -> Model:
    """Build `model` from those of the settings under `prefix` that it knows. They outrank the fields in `base`."""
    values = dict(base)
    for name in model.model_fields:
        key = f"{prefix}.{name}"
        if key in given:
            values[name] = given[key]
    try:
        return model(**values)
    except ValidationError as error:
        raise InputError(_first_fault(error, model.__name__, prefix)) from None


def _first_fault(error: ValidationError, model_name: str, prefix: str) -> str:
    fault = error.errors()[0]
    if fault["loc"]:
        key = f"{prefix}.{fault['loc'][0]}"
        shown = f"{key}={fault['input']}"
    else:  # The fault lies in how several fields go together.
        key = shown = prefix
    if fault["type"] == "missing":
        return f"{model_name} needs the setting {key}."
    if prefix == "controller":
        shown += f" for {model_name}"
    return f"Bad setting {shown}: {fault['msg'].removeprefix('Value error, ')}."


def without_section(key: str) -> str:
    """The last part of a setting's dotted name, such as `loss` for `sensing.loss`."""
    _, _, name = key.rpartition(".")
    return name
