"""The base of every table that users write, and validation errors that name the key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from spanwatch.schemas.documents import read_toml
from spanwatch.schemas.errors import UsageError, did_you_mean


class Model(BaseModel):
    """Frozen, with finite numbers only. An unknown key is an error that offers the nearest one."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        use_attribute_docstrings=True,
        defer_build=True,
        hide_input_in_errors=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        written = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in written and key not in cls.model_fields:
                offer = did_you_mean(key, written) or f" The keys are: {', '.join(written)}."
                raise ValueError(f"unknown key '{key}'.{offer}")
            if isinstance(value, bool) and key in written:
                wanted = str(written[key].annotation)
                if "bool" not in wanted and ("float" in wanted or "int" in wanted):
                    raise ValueError(f"{key} takes a number, not true or false")
        return data


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


def _forward_slashes(value: Any) -> Any:
    return value.replace("\\", "/") if isinstance(value, str) else value


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
# A path written in a TOML file is relative to that file.
RelativePath = Annotated[Path, BeforeValidator(_forward_slashes), AfterValidator(_beside_the_file)]

M = TypeVar("M", bound=BaseModel)


def load_model(model: type[M], path: Path) -> M:
    """A TOML file as a model. Raises UsageError with the file, the key and the cause."""
    return validate(model, read_toml(path), str(path), path.absolute().parent)


def validate(model: type[M], data: Mapping[str, Any], source: str, folder: Path = Path()) -> M:
    """`data` as a model. `source` names it in errors, and its paths start from `folder`."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        lines = dict.fromkeys(f"{source}: {_describe(each, data)}" for each in error.errors())
        raise UsageError("\n".join(list(lines)[:20])) from None


def _describe(error: ErrorDetails, data: Any) -> str:
    steps: list[str] = []
    for position, step in enumerate(error["loc"], 1):
        if isinstance(step, int) and isinstance(data, list) and step < len(data):
            data = data[step]
            name = data.get("id") if isinstance(data, dict) else None
            steps[-1] += f" '{name}'" if isinstance(name, str) else f" no. {step + 1}"
        elif isinstance(data, dict) and step in data:
            data = data[step]
            steps.append(str(step))
        elif error["type"] == "missing" and position == len(error["loc"]):
            steps.append(str(step))
    cause = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if error["type"] == "missing":
        cause = "is required"
    elif error["type"] in ("tuple_type", "list_type"):
        cause = "should be a list: [...] for values, or [[double brackets]] for tables"
    elif error["type"] in ("model_type", "dict_type"):
        cause = "should be a table"
    sentence = cause if cause.endswith((".", "?")) else f"{cause}."
    return f"{', '.join(steps)}: {sentence}" if steps else sentence
