"""Results and plans as tidy frames and charts."""

import functools
import html
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._scenario import Path

if TYPE_CHECKING:
    from pandas import DataFrame

Row = Mapping[str, Any]
NAN = float("nan")


def _frame(rows: Iterable[Row]) -> "DataFrame":
    # Importing pandas takes longer than most commands do.
    import pandas

    return pandas.DataFrame(list(rows))


def _flat(row: Row, modelled: Row | None = None, named: str = "router") -> dict[str, Any]:
    """A row's keys, and for each metric the columns that the CSV files have. `named` is the column for its name."""
    columns: dict[str, Any] = {}
    for name, value in row.items():
        if not (value is None or isinstance(value, dict)):
            columns[named if name == "name" else name] = value
            continue
        mean, half = ((value or {}).get(part) for part in ("mean", "ci95"))
        columns[name] = NAN if mean is None else mean
        columns[f"{name}_ci95"] = NAN if half is None else half
        if modelled is not None:
            columns[f"{name}_model"] = (modelled.get(name) or {}).get("mean", NAN)
            columns[f"{name}_error"] = columns[f"{name}_model"] - columns[name]
    return columns


def _label(value: Any) -> Any:
    """A swept value that can be grouped by, such as `probability(p=0.1)` for a whole choice."""
    if isinstance(value, list):
        return "[" + ", ".join(str(_label(item)) for item in value) + "]"
    if not isinstance(value, dict):
        return value
    rest = ", ".join(f"{key}={_label(item)}" for key, item in value.items() if key != "kind")
    return f"{value['kind']}({rest})" if rest and "kind" in value else value.get("kind", rest)


@dataclass(frozen=True)
class Chart:
    """A picture, which a notebook shows, and the numbers in it."""

    name: str
    title: str
    svg: str = field(repr=False)
    csv: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


class _Answer:
    def __init__(self, text: str) -> None:
        self._text = text

    @functools.cached_property
    def _data(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        data: dict[str, Any] = json.loads(self._text)
        return data

    @property
    def scenario(self) -> dict[str, Any]:
        """With every default. It runs as it is, given any policy classes by their names there as `policies`."""
        return dict(self.to_dict()["scenario"])

    @property
    def warnings(self) -> list[str]:
        return list(self._data["warnings"])

    @property
    def warning_kinds(self) -> list[str]:
        """The kind of each of the `warnings`, such as `timing` or `idle-key`."""
        return list(self._data.get("warning_kinds") or ["unknown"] * len(self.warnings))

    @functools.cached_property
    def charts(self) -> dict[str, Chart]:
        """Those of the report, by name."""
        return {parts[0]: Chart(*parts) for parts in _native.charts(self._text)}

    def save(self, folder: Path, *, force: bool = False) -> None:
        """Writes what the command's --out does."""
        _native.save(self._text, folder, force)

    def __repr__(self) -> str:
        return _native.text(self._text)

    def _repr_html_(self) -> str:
        figures = (
            f'<figure style="display: inline-block; margin: 0.5em">{chart.svg}'
            f"<figcaption>{html.escape(chart.title)}</figcaption></figure>"
            for chart in self.charts.values()
        )
        return f"<pre>{html.escape(repr(self))}</pre>{''.join(figures)}"


class Results(_Answer):
    """Each table is a frame with a column for each swept key, its own keys, and `hops`, `hops_ci95` and so on."""

    def _table(self, name: str, named: str = "router") -> "DataFrame":
        def rows_of(point: Row) -> list[Row]:
            return [point[name]] if name == "summary" else point.get(name, [])

        rows = []
        for point in self._data["points"]:
            swept = {key: _label(value) for key, value in point["parameters"].items()}
            modelled = iter(rows_of(point["model"])) if "model" in point else None
            for row in rows_of(point):
                rows.append(swept | _flat(row, None if modelled is None else next(modelled, {}), named))
        return _frame(rows)

    @property
    def summary(self) -> "DataFrame":
        """The whole network: a row for each point."""
        return self._table("summary")

    @property
    def routers(self) -> "DataFrame":
        return self._table("routers")

    @property
    def clients(self) -> "DataFrame":
        """Empty unless a group of clients has a `name`, `objects`, a `popularity` or a `growth`."""
        return self._table("clients", "clients")

    @property
    def replications(self) -> "DataFrame":
        """The whole network in each replication. Empty unless `output.replications` asks."""
        return self._table("by_replication")

    @property
    def spread(self) -> "DataFrame":
        """How each metric varies between random graphs. Empty unless there are several."""
        return _frame(
            {key: _label(value) for key, value in row["parameters"].items()}
            | {key: value for key, value in row.items() if key != "parameters"}
            for row in self._data.get("spread", [])
        )

    @property
    def objects(self) -> "DataFrame":
        return self._table("objects")

    @property
    def router_objects(self) -> "DataFrame":
        """Empty unless `output.router_objects` asks."""
        return self._table("router_objects")

    @property
    def links(self) -> "DataFrame":
        """Empty unless `output.links` asks."""
        return self._table("links")

    @property
    def time(self) -> "DataFrame":
        """Empty unless `output.interval` is set."""
        return self._table("time")

    @property
    def router_time(self) -> "DataFrame":
        """Each router in each interval. Empty unless `output.router_time` asks."""
        return self._table("router_time")

    @property
    def delays(self) -> "DataFrame":
        """The distribution of delay in a simulation: the `share` of delivered chunks within each `delay_ms`."""
        return _frame(
            {key: _label(value) for key, value in point["parameters"].items()} | row
            for point in self._data["points"]
            for row in point.get("delays", [])
        )


class Plan(_Answer):
    """Where storage should go."""

    @property
    def sizes(self) -> dict[str, int]:
        """For each router that may cache, in `unit`."""
        return dict(self._data["sizes"])

    @property
    def budget(self) -> int:
        return int(self._data["budget"])

    @property
    def unit(self) -> str:
        return str(self._data["unit"])

    @property
    def placements(self) -> "DataFrame":
        """The plan, the rules of thumb and today's sizes: the model's value, and every simulated metric."""
        today = [self._data["today"]] if "today" in self._data else []
        return _frame(
            {"placement": own["name"], "modelled": own["modelled"]} | _flat(own["simulated"] or {})
            for own in self._data["placements"] + today
        )

    @property
    def curve(self) -> "DataFrame":
        """The model's value for each placement at several budgets."""
        return _frame(
            {"budget": point["budget"], "placement": name, "modelled": value}
            for point in self._data["curve"]
            for name, value in point["modelled"].items()
        )

    @property
    def saving(self) -> str | None:
        """With prices: what the plan saves, in one sentence."""
        saving: str | None = self._data.get("saving")
        return saving

    @property
    def frontier(self) -> "DataFrame":
        """With prices: the designs that no other was found to beat in both cost and delay, cheapest first."""
        return _frame(self._data.get("frontier", []))

    @property
    def variations(self) -> "DataFrame":
        """The placements on the later part of a log, and under each change that `demand` and `fail` ask about."""
        held_out = [self._data["holdout"]] if "holdout" in self._data else []
        return _frame(
            {"what": variation["what"], "placement": name} | _flat(metrics)
            for variation in held_out + self._data.get("what_if", [])
            for name, metrics in variation["placements"].items()
        )

    @property
    def routers(self) -> "DataFrame":
        """Every router under the plan, with its size."""
        sizes = self.sizes
        return _frame(
            _flat({"name": row["name"], "size": sizes.get(row["name"], 0)} | row) for row in self._data["routers"]
        )


class TraceSummary:
    """What a trace holds. Each field of `cachenet trace --json` is an attribute, and the curves are frames."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        self._fields = {"warnings": [], **fields}
        self._text = text

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"a trace's summary has no {name}")
        return _frame(self._fields[name]) if name in ("lru", "lru_bytes") else self._fields[name]

    def __dir__(self) -> list[str]:
        return [*self._fields, "to_dict"]

    def to_dict(self) -> dict[str, Any]:
        """The summary as `cachenet trace --json` gives it."""
        return dict(self._fields)

    def __repr__(self) -> str:
        return self._text
