"""Names a point of a sweep by a hash of all that decides its result."""

import contextlib
import functools
import hashlib
import os
import types
from collections.abc import Mapping
from typing import Any

import cloudpickle
import numpy as np

from lrspin_des.apparatus.entity import Entity
from lrspin_des.apparatus.graph import Apparatus
from lrspin_des.apparatus.models import Model
from lrspin_des.apparatus.packet import Packet

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_DATA = (tuple, list, dict, np.ndarray, np.generic, os.PathLike, Apparatus, Entity, Model, Packet)


def fingerprint(value: Any) -> str:
    return hashlib.sha256(repr(_essence(value, ())).encode()).hexdigest()[:32]


def _essence(value: Any, within: tuple[Any, ...]) -> Any:
    """The same in every process, and different if the code or a value differs."""
    if any(value is each for each in within):
        return "itself"
    inner = functools.partial(_essence, within=(*within, value))
    if isinstance(value, np.generic | np.ndarray):
        return inner(value.tolist())
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, tuple | list):
        return [inner(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(inner(each)) for each in value)
    if isinstance(value, Mapping):
        return sorted((repr(inner(key)), repr(inner(each))) for key, each in value.items())
    if isinstance(value, functools.partial):
        return inner((value.func, value.args, value.keywords))
    if isinstance(value, types.MethodType):
        return inner((value.__func__, value.__self__))
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, inner(value.co_consts)
    if isinstance(value, types.FunctionType):
        defaults = (value.__defaults__, value.__kwdefaults__)
        return value.__qualname__, inner((value.__code__, defaults, _surroundings(value)))
    if callable(value) and getattr(value, "__module__", "").startswith("lrspin_des."):
        return getattr(value, "__qualname__", None)
    if isinstance(value, type):
        methods = {
            k: v for k, v in vars(value).items() if isinstance(v, (*_PLAIN, types.FunctionType))
        }
        methods.pop("__firstlineno__", None)
        return value.__qualname__, inner(methods)
    if isinstance(value, types.ModuleType):
        return value.__name__
    if not hasattr(value, "__dict__") or hasattr(value, "to_numpy"):
        return cloudpickle.dumps(value)
    return inner((type(value), vars(value)))


def _surroundings(function: types.FunctionType) -> dict[str, Any]:
    """What a function reads from outside, but for the code of other modules."""
    names: set[str] = set()
    codes = [function.__code__]
    for code in codes:
        names.update(code.co_names)
        codes.extend(each for each in code.co_consts if isinstance(each, types.CodeType))
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # The variable is not assigned yet.
            found[name] = cell.cell_contents
    return {
        name: value
        for name, value in found.items()
        if isinstance(value, (*_PLAIN, *_DATA))
        or getattr(value, "__module__", None) == function.__module__
    }
