"""The functions of the package."""

import json
import os
import webbrowser
from collections.abc import Mapping, Sequence
from typing import Any

from . import _native, _tables
from ._call import Progress, hooks
from ._errors import InputError
from ._results import Plan, Results, TraceSummary
from ._scenario import Path, Scenario, Source

Size = int | float | str


def run(
    scenario: Scenario,
    *,
    topology: Any = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    policies: Mapping[str, type] | None = None,
    jobs: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    out: Path | None = None,
    force: bool = False,
) -> Results:
    """Simulates a scenario: the path of a file, or a dict of the same shape.

    topology: a NetworkX graph, or any value of the scenario's `topology`, in place of its own.
    set: keys to change, as in {"caches.size": 100, "sweep.run.seed": [1, 2]}.
    policies: classes by the names that the scenario calls them. A dict may also hold the classes themselves.
    jobs: the most threads, or with an executor the most jobs under way.
    executor: a Dask client or a concurrent.futures executor, to which points and replications are handed.
    progress: whether to show a bar in a terminal or a notebook, or a function that takes the share that is done.
    out: a folder for the results and the report, in which a run that was broken off goes on.
    force: whether to replace the results that the folder has.
    """
    source = Source(scenario, topology, set, policies, out, **{"run.seed": seed})
    with hooks(jobs, progress, executor, source.policies) as lent:
        return Results(_native.answer("run", source, lent, out, force))


def model(
    scenario: Scenario,
    *,
    method: str | None = None,
    topology: Any = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    out: Path | None = None,
    force: bool = False,
) -> Results:
    """Solves a scenario analytically, with `method` or the one that fits. The rest is as for `run`."""
    source = Source(scenario, topology, set, None, out, **{"run.seed": seed, "model.method": method})
    with hooks(jobs, progress, executor, source.policies) as lent:
        return Results(_native.answer("model", source, lent, out, force))


def compare(
    scenario: Scenario,
    *,
    method: str | None = None,
    topology: Any = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    out: Path | None = None,
    force: bool = False,
) -> Results:
    """Simulates and solves a scenario. Each metric has further columns, such as `hops_model` and `hops_error`."""
    source = Source(scenario, topology, set, None, out, **{"run.seed": seed, "model.method": method})
    with hooks(jobs, progress, executor, source.policies) as lent:
        return Results(_native.answer("compare", source, lent, out, force))


def plan(
    scenario: Scenario,
    *,
    budget: Size | None = None,
    target: str | Mapping[str, float] | None = None,
    objective: str | None = None,
    min_size: Size | None = None,
    max_size: Size | None = None,
    limits: Mapping[Any, Size] | None = None,
    max_sites: int | None = None,
    step: Size | None = None,
    holdout: float | None = None,
    demand: float | Sequence[float] = (),
    fail: Any = (),
    effort: float = 1.0,
    simulate: bool = True,
    method: str | None = None,
    topology: Any = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress = True,
    out: Path | None = None,
    force: bool = False,
) -> Plan:
    """Shares a `budget` among routers, or finds the least that meets a `target` such as {"hit_ratio": 0.6}.

    The objective for a budget is "delay" (the default), "hops", "load", "bytes" or "origin". The objective "cost"
    needs no budget, and may have a target. `limits` has the largest size for single routers. `demand` has factors
    and `fail` has routers, for each of which the plan is also shown. The other keywords are the command's flags, or as
    for `run`.
    """
    if max_sites is not None and max_sites < 1:
        raise InputError(f"max_sites is {max_sites}, and must be 1 or more")
    if isinstance(target, Mapping):
        if len(target) != 1:
            raise InputError(f"a plan meets one target, and these are {len(target)}")
        (target,) = (f"{metric}={value}" for metric, value in target.items())
    sizes = {"budget": budget, "min_size": min_size, "max_size": max_size, "step": step}
    wish = {
        **{name: None if size is None else str(size) for name, size in sizes.items()},
        "target": target,
        "objective": objective,
        "holdout": holdout,
        "demand": [demand] if isinstance(demand, int | float) else list(demand),
        "fail": [str(router) for router in ([fail] if isinstance(fail, str | int) else fail)],
        "limits": [(str(router), str(size)) for router, size in ({} if limits is None else limits).items()],
        "max_sites": max_sites,
        "effort": effort,
        "simulate": simulate,
    }
    source = Source(scenario, topology, set, None, out, **{"run.seed": seed, "model.method": method})
    with hooks(jobs, progress, None, source.policies) as lent:
        return Plan(_native.plan(wish, source, lent, out, force))


def explore(
    scenario: Scenario,
    *,
    topology: Any = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    port: int = 0,
    open: bool = True,
) -> str:
    """Serves the page of `cachenet explore` until Python exits, and gives its address at once.

    port: the port on 127.0.0.1; 0 takes a free one.
    open: whether to open the page in the browser.
    """
    if not 0 <= port <= 65535:
        raise InputError(f"the port is {port}, and must be from 0 to 65535")
    address = _native.explore(Source(scenario, topology, set, None, None, **{"run.seed": seed}), port)
    if open:
        webbrowser.open(address)
    return address


def schema(name: str = "scenario") -> dict[str, Any]:
    """The JSON Schema of a scenario, or of "results", "plan" and the other names of `cachenet schema`."""
    parsed: dict[str, Any] = json.loads(_native.schema(name))
    return parsed


def trace(source: Any, *, progress: Progress = True, **options: Any) -> TraceSummary:
    """Describes a trace, as `cachenet trace` does.

    source: a path or a pattern, a list of them, a pandas frame, or an array of object ids.
    options: the keys of a scenario's `trace`, as in log_format="...", object=["host", "path"] or filter="method = GET".
    """
    if _tables.is_table(source):
        options = {**_tables.trace_options(source), **options}
        source = options.pop("file")
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    pairs = [pair for key, value in options.items() if value is not None for pair in _trace_option(key, value)]
    with hooks(None, progress, None, []) as lent:
        summary, text = _native.trace(paths, pairs, lent)
    return TraceSummary(json.loads(summary), text)


def _trace_option(key: str, value: Any) -> list[tuple[str, str]]:
    """An option of a trace as text. Only `filter` can be given several times."""

    def joined(items: Any) -> str:
        return ",".join(map(str, items)) if isinstance(items, list | tuple) else str(items)

    if key == "filter" and isinstance(value, Mapping):
        return [(key, f"{field} = {joined(values)}") for field, values in value.items()]
    if key == "filter" and not isinstance(value, str):
        return [(key, condition) for condition in value]
    # `from` is a keyword of Python, so it is written `from_`.
    return [(key.rstrip("_"), joined(value))]


def load(path: Path) -> Results | Plan:
    """Reads what `out`, `save`, or the command's --out or --json wrote."""
    text = _native.load(path)
    results = Results(text)
    return results if "points" in results.to_dict() else Plan(text)
