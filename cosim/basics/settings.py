"""The base of every group of settings, and how one is built from the dotted keys of `--set`."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def dotted(prefix: str, values: BaseModel) -> dict[str, Any]:
    return {f"{prefix}.{name}": getattr(values, name) for name in type(values).model_fields}


def section(model: type[Model], prefix: str, given: Mapping[str, Any], base: Mapping[str, Any] = {}) -> Model:
    """Build `model` from those of the settings under `prefix` that it knows."""
    values = {name: given[key] for name in model.model_fields if (key := f"{prefix}.{name}") in given}
    try:
        return model(**{**base, **values})
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join([prefix, *map(str, first["loc"][:1])])
        if first["type"] == "missing":
            raise InputError(f"{model.__name__} needs the setting {key}.") from None
        shown = f"{key}={first['input']}" if first["loc"] else key
        shown += f" for {model.__name__}" if prefix == "controller" else ""
        raise InputError(f"Bad setting {shown}: {first['msg'].removeprefix('Value error, ')}.") from None
