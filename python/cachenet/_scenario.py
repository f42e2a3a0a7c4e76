"""Turning paths, dicts, graphs and policy classes into what the library reads."""

import functools
import inspect
import json
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._errors import InputError

Path = str | os.PathLike[str]
Scenario = Path | Mapping[str, Any]
Policy = tuple[str, bool, Callable[[int, int, str], object]]


def _is_graph(value: object) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_multigraph"))


def _number(value: Any) -> int | float | None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _attributes(given: Mapping[Any, Any]) -> dict[str, Any]:
    """Those that a topology file could have. One that is not a number stands for an unknown value."""
    kept: dict[str, Any] = {}
    for name, value in given.items():
        number = _number(value)
        if isinstance(value, str):
            kept[str(name)] = value
        elif number is not None and not math.isnan(number):
            kept[str(name)] = number if math.isfinite(number) else "unlimited"
        elif name == "pos" and isinstance(value, Iterable):
            kept["pos"] = [float(coordinate) for coordinate in value]
    return kept


def _node_link(graph: Any) -> dict[str, Any]:
    return {
        "graph": _attributes(graph.graph),
        "nodes": [{**_attributes(data), "id": str(node)} for node, data in graph.nodes(data=True)],
        "links": [{**_attributes(data), "source": str(a), "target": str(b)} for a, b, data in graph.edges(data=True)],
    }


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _make(policy: type, capacity: int, seed: int, parameters: str) -> object:
    wanted = inspect.signature(policy).parameters
    context = {name: value for name, value in (("capacity", capacity), ("seed", seed)) if name in wanted}
    return policy(**{**context, **json.loads(parameters)})


class Source:
    """A scenario with its settings, and the policy classes that they name."""

    def __init__(
        self,
        scenario: Scenario,
        topology: Any,
        settings: Mapping[str, Any] | None,
        policies: Mapping[str, type] | None,
        **shorthands: Any,
    ) -> None:
        self._classes = dict(policies or {})
        self.path = scenario if isinstance(scenario, str | os.PathLike) else None
        if self.path is None and not isinstance(scenario, Mapping):
            raise InputError(f"a scenario is a path or a dict, not {type(scenario).__name__}")
        self.text = "" if self.path is not None else json.dumps(self._plain(scenario, ""), indent=2, ensure_ascii=False)
        keys = {"topology.graph" if _is_graph(topology) else "topology": topology, **(settings or {})}
        keys |= {key: value for key, value in shorthands.items() if value is not None}
        given = {key: value for key, value in keys.items() if key != "topology" or value is not None}
        self.settings = [(key, _toml(self._plain(value, key))) for key, value in given.items()]
        self.policies = [self._policy(name, policy) for name, policy in self._classes.items()]

    @staticmethod
    def _policy(name: str, policy: type) -> Policy:
        replaces = all(hasattr(policy, method) for method in ("hit", "insert", "evict"))
        if replaces == hasattr(policy, "admit"):
            raise InputError(f"the policy {name} needs either the methods hit, insert and evict, or the method admit")
        return name, replaces, functools.partial(_make, policy)

    def _plain(self, value: Any, key: str) -> Any:
        """`value`, which stands under `key`, in the types of JSON."""
        number = _number(value)
        if isinstance(value, type):
            if self._classes.setdefault(value.__name__, value) is not value:
                raise InputError(f"{key}: two policies are called {value.__name__}")
            return value.__name__
        if _is_graph(value):
            return _node_link(value) if key.endswith("graph") else {"graph": _node_link(value)}
        if isinstance(value, Mapping):
            return {str(name): self._plain(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
        if isinstance(value, bool | str | os.PathLike):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        if number is not None and math.isfinite(number):
            return number
        if hasattr(value, "tolist") and number is None:
            return self._plain(value.tolist(), key)
        if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
            return [self._plain(item, key) for item in value]
        raise InputError(f"{key}: {value!r} is not a value for a scenario; use a number, a string, a list or a dict")
