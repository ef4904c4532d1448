"""Checks of users' arguments, each with an error that names the value."""

import math
import numbers
from collections.abc import Collection, Iterable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from lrspin_des.errors import InputError

INT64_MAX = 2**63 - 1
INT64_MIN = -(2**63)


def exact_decimal(value: object, name: str) -> Decimal:
    """A number, or its text, with no digit lost to float64."""
    try:
        if isinstance(value, bool):
            raise InvalidOperation
        number = Decimal(str(value).strip())
    except InvalidOperation:
        raise InputError(f"{name} must be a number, not {value!r}") from None
    if not number.is_finite():
        raise InputError(f"{name} must be finite, not {value}")
    return number


def whole_number(value: object, name: str, low: int = INT64_MIN, high: int = INT64_MAX) -> int:
    """An integer in [low, high]. Takes 1e6 and "1e6" too."""
    number = exact_decimal(value, name)
    if number < low:
        raise InputError(f"{name} must be at least {low}, not {value}")
    if number > high:
        limit = f"{high} (the int64 limit)" if high == INT64_MAX else f"{high}"
        raise InputError(f"{name} must be at most {limit}, not {value}")
    if number != number.to_integral_value():
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(number)


def real_number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite float in [low, high]."""
    number = float(value if isinstance(value, numbers.Real) else exact_decimal(value, name))
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite, not {value}")
    if not low <= number <= high:
        bounds = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {bounds}, not {value}")
    return number


def three_numbers(value: object, name: str) -> tuple[float, float, float]:
    """A vector (x1, x2, x3)."""
    parts = listed(value)
    if len(parts) != 3:
        raise InputError(f"{name} must be three numbers (x1, x2, x3), not {value!r}")
    x1, x2, x3 = (real_number(part, f"each component of {name}") for part in parts)
    return x1, x2, x3


def direction(value: object, name: str) -> tuple[float, float, float]:
    """A unit vector, from any vector or from degrees in the x1–x3 plane, counted from x3."""
    if not is_sequence(value):
        angle = math.radians(real_number(value, name))
        return math.sin(angle), 0.0, math.cos(angle)
    x1, x2, x3 = three_numbers(value, name)
    length = math.hypot(x1, x2, x3)
    if length == 0:
        raise InputError(f"{name} is {value!r}, which points nowhere")
    return x1 / length, x2 / length, x3 / length


def twice_half_integer(value: object, name: str, low: float, high: float) -> int:
    """Twice a spin or a projection, given as 1.5 or as "3/2"."""
    halves = isinstance(value, str) and value.strip().endswith("/2")
    twice = real_number(str(value).strip()[:-2], name) if halves else 2 * real_number(value, name)
    if not 2 * low <= twice <= 2 * high or twice != round(twice):
        raise InputError(f"{name} must be a multiple of 1/2 from {low:g} to {high:g}, not {value}")
    return round(twice)


def is_sequence(value: object) -> bool:
    scalar = isinstance(value, str) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not scalar


def listed(value: Any) -> list[Any]:
    """The items of a sequence, or a single value as a list of one."""
    return list(value) if is_sequence(value) else [value]


def one_of(value: object, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def refuse_overwrite(path: Path, force: bool) -> None:
    """Stop before any work is done if writing `path` would destroy something or cannot succeed."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, so no file can be written there")
    if path.exists() and not force:
        raise InputError(f"{path} exists already; use --force (force=True) to replace it")
    for parent in path.parents:
        if parent.exists() and not parent.is_dir():
            raise InputError(f"{parent} is a file, not a folder")
