"""A whole `Result` as JSON and back, so that it prints years later as it was signed.

`Result.to_json` is for scripts, and leaves out labels, notations and plots. This keeps every field.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from calib.result import Result


def freeze(value: Any) -> Any:
    """JSON for a result, or for any part of one."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, bytes):
        return value.hex()
    if dataclasses.is_dataclass(value):
        return {each.name: freeze(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: freeze(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        return freeze(value.tolist())
    return [freeze(item) for item in value]


def thaw(data: Mapping[str, Any]) -> Result:
    """The reverse of `freeze`. A field that has been added since keeps its default."""
    result: Result = _build(Result, data)
    return result


_hints = cache(get_type_hints)


def _build(hint: Any, data: Any) -> Any:
    if data is None:
        return math.nan if hint is float else None
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (UnionType, Union):
        choices = [each for each in arguments if each is not NoneType]
        return _build(choices[0], data) if len(choices) == 1 else data
    if origin is Sequence:
        return [_build(arguments[0], item) for item in data]
    if origin is tuple:
        return tuple(_build(arguments[0], item) for item in data)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        hints = _hints(hint)
        return hint(**{name: _build(hints[name], data[name]) for name in hints.keys() & data})
    if isinstance(hint, type) and issubclass(hint, Enum):
        return hint(data)
    return bytes.fromhex(data) if hint is bytes else data
