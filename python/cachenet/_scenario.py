"""Turning paths, dicts and policy classes into what the library reads."""

import functools
import inspect
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any

from . import _native, _tables
from ._errors import InputError
from ._values import is_graph, node_link, quantity

Path = str | os.PathLike[str]
Scenario = Path | Mapping[str, Any]
Policy = tuple[str, str, Callable[[int, int, list[str], str], object]]

# The methods that a class needs for each role. The last is the one that tells the role.
_METHODS = {"replacement": ("hit", "insert", "evict"), "admission": ("admit",), "forwarding": ("next_hop",)}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _make(policy: type, capacity: int, seed: int, routers: list[str], parameters: str) -> object:
    try:
        wanted = set(inspect.signature(policy).parameters)
    except ValueError:  # It has the constructor of a built-in type, such as dict.
        wanted = set()
    offered = {"capacity": capacity, "seed": seed, "routers": routers}
    context = {name: value for name, value in offered.items() if name in wanted}
    return policy(**{**context, **json.loads(parameters)})


def _word(name: str) -> str:
    """What is left of a name when the library compares it."""
    return name.replace("_", "-").lower()


class Source:
    """A scenario with its settings, and the policy classes that they name."""

    def __init__(
        self,
        scenario: Scenario,
        topology: Any,
        settings: Mapping[str, Any] | None,
        policies: Mapping[str, type] | None,
        out: Path | None,
        **shorthands: Any,
    ) -> None:
        self._out = out
        self._classes = dict(policies or {})
        self.path = scenario if isinstance(scenario, str | os.PathLike) else None
        if self.path is None and not isinstance(scenario, Mapping):
            raise InputError(f"a scenario is a path or a dict, not {type(scenario).__name__}")
        own = scenario.get("topology") if isinstance(scenario, Mapping) else None
        self._graph: Any = next(filter(is_graph, [(settings or {}).get("topology"), topology, own]), ())
        self.text = "" if self.path is not None else json.dumps(self._plain(scenario, ""), indent=2, ensure_ascii=False)
        keys = {"topology.graph" if is_graph(topology) else "topology": topology, **(settings or {})}
        keys |= {key: value for key, value in shorthands.items() if value is not None}
        given = {key: value for key, value in keys.items() if key != "topology" or value is not None}
        self.settings = [(key, _toml(self._plain(value, key))) for key, value in given.items()]
        self.policies = [self._policy(name, policy) for name, policy in self._classes.items()]

    @staticmethod
    def _policy(name: str, policy: type) -> Policy:
        roles = [role for role, methods in _METHODS.items() if all(hasattr(policy, method) for method in methods)]
        if len(roles) != 1:
            raise InputError(
                f"the policy {name} needs either the methods hit, insert and evict, or the method admit, or next_hop"
            )
        return name, roles[0], functools.partial(_make, policy)

    def _name(self, policy: type, key: str) -> str:
        """The name under which the scenario gets a class that stands under `key`."""
        role = key.removesuffix(".kind").rpartition(".")[2]
        if role not in _METHODS:
            raise InputError(f"{key}: a class can only stand for a replacement or an admission policy, or forwarding")
        needed = _METHODS[role][-1]
        if not hasattr(policy, needed):
            raise InputError(f"{key}: the class {policy.__name__} needs the method {needed}")
        name = policy.__name__
        name = f"python.{name}" if _word(name) in map(_word, _native.built_in()) else name
        if any(_word(known) == _word(name) and other is not policy for known, other in self._classes.items()):
            raise InputError(f"{key}: two policies are called {name}")
        self._classes[name] = policy
        return name

    def _table(self, value: Any, key: str) -> Any:
        """What stands for `value` if it is a frame or an array in place of a trace or a popularity table, or else None."""
        inner: Any = value.get("file") if isinstance(value, dict) else value
        if not _tables.is_table(inner):
            return None
        others = self._plain({k: v for k, v in value.items() if k != "file"}, key) if isinstance(value, dict) else {}
        # The array of a swept key may be the list of its values.
        is_axis = key.startswith("sweep.") and getattr(inner, "dtype", None) is not None and inner.dtype.kind in "OU"
        if key.endswith(("trace", ".log")) and not is_axis:
            return {**_tables.trace_options(inner, self._out), **others}
        if key.endswith("popularity") and not is_axis:
            return {"kind": "table", "file": _tables.save(inner, "weight", self._out), **others}
        if key.endswith(("trace.file", "popularity.file")) and not is_axis:
            return _tables.save(inner, "object" if key.endswith("trace.file") else "weight", self._out)
        return None

    def _plain(self, value: Any, key: str) -> Any:
        """`value`, which stands under `key`, in the types of JSON."""
        if isinstance(value, type):
            return self._name(value, key)
        if (table := self._table(value, key)) is not None:
            return table
        if is_graph(value):
            return node_link(value) if key.endswith("graph") else {"graph": node_link(value)}
        if isinstance(value, tuple) and key.endswith(".at") and value in self._graph:
            return str(value)
        # A graph's nodes and edges are mappings and sets at once.
        if isinstance(value, Mapping) and not isinstance(value, AbstractSet):
            if not all(isinstance(name, str) for name in value):
                raise InputError(f"{key}: the keys of a dict must be strings")
            return {name: self._plain(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
        if isinstance(value, bool | str | os.PathLike):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        number = quantity(value)
        if isinstance(number, str) or (number is not None and math.isfinite(number)):
            return number
        if key.endswith(".rate") and hasattr(value, "iloc") and list(value.index) != list(range(len(value))):
            raise InputError(
                f"{key}: rates go by position, not by a Series' index; give its index as `at`, and .tolist()"
            )
        if hasattr(value, "tolist") and number is None:
            return self._plain(value.tolist(), key)
        if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
            return [self._plain(item, key) for item in value]
        raise InputError(f"{key}: {value!r} is not a value for a scenario; use a number, a string, a list or a dict")
