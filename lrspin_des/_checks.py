"""Checks of users' arguments, each with an error that names the value."""

import math
import numbers
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from pathlib import Path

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
