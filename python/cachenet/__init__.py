"""Simulate and model networks of caches (CCN/NDN, CDNs).

>>> import cachenet
>>> scenario = {
...     "topology": {"kind": "line", "nodes": 1},
...     "catalog": {"objects": 1000, "popularity": "uniform"},
...     "repositories": {},
...     "clients": {"rate": "100/s"},
...     "sweep": {"caches.size": [100, 250]},
... }
>>> cachenet.model(scenario).summary["hit_ratio"].round(2).tolist()
[0.1, 0.25]
"""

from ._api import compare, explore, load, model, plan, run, schema, trace
from ._errors import CachenetError, CachenetWarning, InputError, RunError
from ._native import VERSION as __version__
from ._native import Interest, Neighbour, Offer
from ._results import Chart, Plan, Results, TraceSummary

__all__ = [
    "CachenetError",
    "CachenetWarning",
    "Chart",
    "InputError",
    "Interest",
    "Neighbour",
    "Offer",
    "Plan",
    "Results",
    "RunError",
    "TraceSummary",
    "__version__",
    "compare",
    "explore",
    "load",
    "model",
    "plan",
    "run",
    "schema",
    "trace",
]
