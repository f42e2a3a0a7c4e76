"""Numbers, durations and graphs of other libraries, in the types of JSON."""

import datetime
import decimal
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any


def is_graph(value: object) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_multigraph"))


def quantity(value: Any) -> int | float | str | None:
    """A number, or a duration with its unit. None for anything else."""
    if getattr(value, "shape", None) == () and value.dtype.kind == "m":
        return f"{float(value / value.dtype.type(1, 'ns'))!r}ns"
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(microseconds=1)!r}us"
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | decimal.Decimal):
        return None
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _attribute(name: str, value: Any) -> Any:
    """None if it is unknown. One of a strange type becomes text, which is refused if the attribute matters."""
    number = quantity(value)
    if name == "pos" and isinstance(value, Iterable) and not isinstance(value, str):
        place = [float(coordinate) for coordinate in value]
        return place if all(map(math.isfinite, place)) else None
    if isinstance(number, float) and not math.isfinite(number):
        return None if math.isnan(number) else "unlimited" if number > 0 else "-inf"
    if number is not None or isinstance(value, str):
        return value if number is None else number
    return None if str(value) in ("None", "<NA>", "NaT") else str(value)[:100]


def _attributes(given: Mapping[Any, Any]) -> dict[str, Any]:
    read = {str(name): _attribute(name, value) for name, value in given.items()}
    return {name: value for name, value in read.items() if value is not None}


def node_link(graph: Any) -> dict[str, Any]:
    return {
        "graph": _attributes(graph.graph),
        "nodes": [{**_attributes(data), "id": str(node)} for node, data in graph.nodes(data=True)],
        "links": [{**_attributes(data), "source": str(a), "target": str(b)} for a, b, data in graph.edges(data=True)],
    }
