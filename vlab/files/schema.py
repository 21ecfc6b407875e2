"""Checking the shape of a file's tables with pydantic, and saying plainly what is wrong."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from ..core.errors import VlabError, quoted, unknown
from .document import Document, Keys

_WANTED = {
    "string_type": "text in quotes",
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
}


class Table(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


T = TypeVar("T", bound=Table)


def _tables_in(annotation: Any) -> list[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return [annotation]
    return [table for part in get_args(annotation) for table in _tables_in(part)]


def checked(table: type[T], data: object, document: Document, keys: Keys = ()) -> T:
    try:
        return table.model_validate(data)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
    where, inner = error["loc"], table
    name = next(
        (key for key in reversed(where) if isinstance(key, str) and key not in ("str", "list[str]")), ""
    )
    if error["type"] == "extra_forbidden":
        for key in where[:-1]:
            inner = _tables_in(inner.model_fields[key].annotation)[0] if key in inner.model_fields else inner  # type: ignore[assignment]
        problem = unknown(
            "key", name, [each.alias or key for key, each in inner.model_fields.items()]
        ).problem
    elif error["type"] == "missing":
        problem = f"{name} is missing; add it"
    elif error["type"] in _WANTED:
        problem = f"{name}: {quoted(error['input'])} should be {_WANTED[error['type']]}"
    else:
        problem = f"{name}: {quoted(error['input'])} {error['msg'].removeprefix('Input ')}"
    raise VlabError(problem.removeprefix(": "), document.place(*keys, *where))
