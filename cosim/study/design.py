"""A study as the user wrote it: the TOML file or its equal in Python, checked for shape."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictInt, ValidationError

from ..basics.errors import InputError, unknown
from ..basics.values import PathLike, listed
from ..simulation.pool import DEFAULT_TIMEOUT_S
from ..simulation.settings import SECTIONS
from ..store.studies import check_format

FORMAT = 1
_STRICT = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)
Reference = Literal["baseline", "placebo", "actuated"]
StudySpec = PathLike | Mapping[str, Any]


def _flat(table: Any, *, prefix: str = "") -> Any:
    """TOML reads an unquoted `sensing.error` as a table within a table."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        found = _flat(value, prefix=f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
        if twice := flat.keys() & found.keys():
            raise ValueError(f"{min(twice)} is given twice")
        flat |= found
    return flat


def _values(value: Any) -> list[Any]:
    several = hasattr(value, "__iter__") and not isinstance(value, str)
    return [item.item() if hasattr(item, "item") else item for item in (value if several else [value])]


def _words(value: Any) -> Any:
    return list(map(str, value)) if isinstance(value, list | tuple) else value


Dotted = Annotated[dict[str, Any], BeforeValidator(_flat)]
Values = Annotated[list[Any], BeforeValidator(_values)]
Words = Annotated[list[str], BeforeValidator(_words)]
Names = Annotated[list[str], BeforeValidator(lambda value: list(map(str, listed(value))))]


class ArmDesign(BaseModel):
    model_config = _STRICT

    controller: Any
    sumo_options: Words = []
    additional_files: Names = []
    settings: Dotted = {}


class Conditions(BaseModel):
    """What a study may set for all of its scenarios, and each scenario for itself."""

    model_config = _STRICT

    step: float | None = None
    end: float | str | None = None
    junctions: Names | None = None
    routes: Names | None = None
    demand: float | None = None
    sumo_options: Words = []
    settings: Dotted = {}


class ScenarioDesign(Conditions):
    scenario: Annotated[str, BeforeValidator(str)]


class Design(Conditions):
    format: int = FORMAT
    name: str | None = None
    scenario: Annotated[list[str], BeforeValidator(lambda value: list(map(str, _values(value))))] = []
    scenarios: dict[str, ScenarioDesign] = {}
    controllers: Annotated[list[Any], BeforeValidator(listed)] = []
    arms: dict[str, ArmDesign] = {}
    references: Annotated[list[Reference], BeforeValidator(listed)] = ["baseline", "placebo"]
    against: str | None = None
    cav_share: Values = [1.0]
    seeds: StrictInt = Field(5, ge=1)
    seed: StrictInt = Field(1, ge=0)
    grid: Annotated[dict[str, Values], BeforeValidator(_flat)] = {}
    backend: str = "libsumo"
    trajectories: bool = False
    timeout: float = Field(DEFAULT_TIMEOUT_S, gt=0)
    tolerances: dict[str, float | str] = {}


def read_design(study: StudySpec) -> tuple[Design, Path]:
    """The design, and the folder that its paths start from."""
    if isinstance(study, Mapping):
        return _validated(study, "the study"), Path()
    file = Path(study)
    return _validated({"name": file.stem} | _parse(file), file.name), file.parent


def _parse(file: Path) -> dict[str, Any]:
    try:
        raw = file.read_bytes()
        is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if is_wide else "utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read the study file {file}: {error.strerror}.") from error
    except UnicodeError as error:
        raise InputError(f"{file} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        cause = str(error).replace("end of document", f"line {len(text.splitlines())}, the end of the file")
        raise InputError(f"{file} is not valid TOML: {cause}.") from error


def misplaced(key: str, table: str) -> str:
    return f"{key} cannot be in [{table}]. Put it at the top of the study, above any [table]."


def _check_places(content: Mapping[str, Any], source: str) -> None:
    """In TOML a key belongs to the last [table] above it, which is easy to overlook."""
    for key, value in content.items():
        is_table = isinstance(value, Mapping)
        if str(key).partition(".")[0] in (*SECTIONS, "controller", "network") and (is_table or "." in key):
            raise InputError(f"In {source}: {next(iter(_flat({key: value})), key)} belongs in [settings] or [grid].")
        if key == "settings" and is_table and (stray := value.keys() & Design.model_fields):
            raise InputError(misplaced(min(stray), key))


def _validated(content: Mapping[str, Any], source: str) -> Design:
    check_format(content.get("format", FORMAT), FORMAT, source)
    _check_places(content, source)
    try:
        return Design.model_validate(dict(content))
    except ValidationError as error:
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = [str(part) for part in first["loc"]]
        if first["type"] == "extra_forbidden":
            model = Design if len(place) == 1 else ArmDesign if place[0] == "arms" else ScenarioDesign
            where = f"[{'.'.join(place[:-1])}] of {source}" if place[:-1] else source
            raise InputError(f"In {where}: {unknown('key', place[-1], model.model_fields)}") from None
        key = ".".join(place[: 3 if place[0] in ("arms", "scenarios") else 2 if place[0] == "tolerances" else 1])
        if first["type"] == "missing":
            raise InputError(f"In {source}: {key} is missing.") from None
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] == "int_type" and str(first["input"]).isdigit():
            cause = "Write the number without quotes"
        raise InputError(f"In {source}: bad {key} = {first['input']!r}. {cause}.") from None
