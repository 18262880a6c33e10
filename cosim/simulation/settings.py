"""The dotted settings of `--set`, checked before anything runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from ..basics.errors import InputError, unknown
from ..basics.settings import Section
from ..engine.vehicles import CavSettings
from ..sensing.settings import SensingSettings

Model = TypeVar("Model", bound=BaseModel)
_LONGEST_DRAIN_S = 3600.0


class CrashSettings(Section):
    halt: Literal["driven", "all", "none"] = Field(
        "driven", description="Which contacts halt the vehicles: rear-end ones of driven vehicles, all or none"
    )
    clearance: float = Field(30.0, ge=0, description="Mean time for which a crash blocks the lane (s)")


def _drain_time(given: Any) -> Any:
    return {"true": _LONGEST_DRAIN_S, "false": 0.0}.get(str(given).lower(), given)


class MetricSettings(Section):
    max_pet: float = Field(3.0, ge=1, le=60, description="The longest PET that counts as a conflict (s)")
    emission_class: str | None = Field(None, description="A SUMO emission class for every road motor vehicle")
    warning_tolerance: float = Field(0.5, ge=0, description="A warning this early is false, and this late missed (s)")
    warm_up: float = Field(0.0, ge=0, description="Trips that are due this soon after the start are left out (s)")
    drain: Annotated[float, Field(ge=0), BeforeValidator(_drain_time)] = Field(
        0.0, description="After --end nobody departs, and trips may finish for this long (s). true is an hour"
    )


class JunctionSettings(Section):
    zone: float | None = Field(
        None, gt=0, le=1000, description="How far before the line control begins (m): 120, or 8.5 s on faster roads"
    )
    unsignalised: bool = Field(True, description="Without --junctions, manage junctions without a signal too")
    interlock: bool = Field(True, description="Brake vehicles without a slot while one with a slot crosses their way")
    nominal_path: Literal["sumo", "C1", "C2", "C3", "E1", "E2", "E3"] = Field(
        "sumo", description="The line that left turns are scheduled on: sumo, C1 to C3 or E1 to E3"
    )
    driven_path: Literal["nominal", "random", "sumo", "C1", "C2", "C3", "E1", "E2", "E3"] = Field(
        "nominal", description="The line that their PET is measured on: nominal, random, or one by name"
    )

    @property
    def varies_paths(self) -> bool:
        return self.nominal_path != "sumo" or self.driven_path not in ("nominal", "sumo")


SECTIONS: dict[str, type[Section]] = {
    "cavs": CavSettings,
    "sensing": SensingSettings,
    "junctions": JunctionSettings,
    "crashes": CrashSettings,
    "metrics": MetricSettings,
}


@dataclass(frozen=True)
class Settings:
    cavs: CavSettings
    sensing: SensingSettings
    junctions: JunctionSettings
    crashes: CrashSettings
    metrics: MetricSettings

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Settings":
        sections: dict[str, Any] = {name: section(model, name, given) for name, model in SECTIONS.items()}
        return cls(**sections)

    def flat(self) -> dict[str, Any]:
        return {key: value for name in SECTIONS for key, value in dotted(name, getattr(self, name)).items()}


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


def check_keys(given: Iterable[str], controllers: Iterable[BaseModel], network: type[BaseModel] | None) -> None:
    """Refuse a setting that nothing would read."""
    models: list[tuple[str, type[BaseModel]]] = list(SECTIONS.items())
    models += [("controller", type(controller)) for controller in controllers]
    models += [("network", network)] if network else []
    known = {f"{prefix}.{name}" for prefix, model in models for name in model.model_fields}
    for key in given:
        if key not in known:
            prefix = key.partition(".")[0]
            siblings = {name for name in known if name.startswith(f"{prefix}.")}
            if prefix in ("controller", "network") and not siblings:
                raise InputError(f"Unknown setting '{key}': this {prefix} has no settings.")
            raise unknown("setting", key, siblings or known)
