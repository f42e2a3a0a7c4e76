"""Measures the model of traces against full replays, on generated logs. It needs numpy and a release build.

trace_model.py errors   the model's error for each kind of setting
trace_model.py plans    plans from the sample, beside the same search over full replays
trace_model.py length   time and memory for logs of 1e7 and 1e8 requests
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

COMMAND = os.environ.get("CACHENET", str(Path(__file__).parent.parent / "target/release/cachenet"))
EDGES = [f"edge{number}" for number in range(1, 9)]
PARENTS = ["parent1", "parent2"]
TREE = [[edge, PARENTS[index // 4], "5ms"] for index, edge in enumerate(EDGES)]
TREE += [[parent, "shield", "15ms"] for parent in PARENTS]
MESH = TREE + [[edge, EDGES[(index + 1) % 8], "2ms"] for index, edge in enumerate(EDGES)]
RECORD = np.dtype([("time", "<u4"), ("object", "<u8"), ("size", "<u4"), ("next", "<i8")])

# Each setting has the keys of its caches, and further tables of the scenario.
SETTINGS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    **{policy: ({"replacement": policy}, {}) for policy in ["lru", "fifo", "random", "clock", "slru", "s3-fifo"]},
    **{policy: ({"replacement": policy}, {}) for policy in ["arc", "2q"]},
    "lcd": ({"admission": "lcd"}, {}),
    "ttl": ({"ttl": "2h"}, {}),
    "min_uses": ({"min_uses": 2}, {}),
    "nginx": ({"like": "nginx", "ttl": "1d"}, {}),
    "varnish": ({"like": "varnish", "ttl": "1d"}, {}),
    "mesh": ({}, {"topology": {"links": MESH}, "repositories": {"at": ["shield", "edge1"], "split": True}}),
    "hash": ({}, {"topology": {"links": MESH}, "routing": {"forwarding": "hash"}}),
}


def write_log(path: Path, requests: int, alpha: float, seed: int) -> int:
    """Writes a day of requests, and gives the bytes of its distinct objects.

    Seven tenths follow Zipf's law. The rest are for objects that are popular for a few minutes or hours.
    """
    rng = np.random.default_rng(seed)
    lasting, passing = requests // 4, requests // 100
    weights = np.arange(1, lasting + 1) ** -alpha
    steady = rng.choice(lasting, 7 * requests // 10, p=weights / weights.sum())
    volumes = rng.pareto(1.5, passing) + 1
    shots = rng.choice(passing, requests - len(steady), p=volumes / volumes.sum())
    births, lives = rng.uniform(0, 86400, passing), rng.lognormal(7, 1.2, passing)
    times = np.concatenate(
        [rng.uniform(0, 86400, len(steady)), (births[shots] + rng.exponential(lives[shots])) % 86400]
    )
    objects = np.concatenate([steady, lasting + shots])
    sizes = rng.lognormal(10, 1.5, lasting + passing).astype(np.int64) + 100
    clients = rng.zipf(1.3, requests) % 5000
    order = np.argsort(times)
    rows = zip(*(column[order].tolist() for column in (times, clients, objects, sizes[objects])), strict=True)
    path.write_text("time,client,object,size\n" + "".join(f"{t:.3f},c{c},{o},{s}\n" for t, c, o, s in rows))
    return int(sizes[np.unique(objects)].sum())


def network(log: Path) -> dict[str, Any]:
    return {
        "topology": {"links": TREE},
        "repositories": {"at": "shield", "link": {"delay": "40ms"}},
        "clients": {"at": EDGES, "trace": str(log)},
        "run": {"replications": 1},
    }


def answer(folder: Path, scenario: dict[str, Any], *arguments: str) -> tuple[Any, float, float]:
    """What the command gives for a scenario, with its seconds of processor time and its peak memory in MB."""
    (folder / "s.json").write_text(json.dumps(scenario))
    with (folder / "answer.json").open("w") as out:
        process = subprocess.Popen(
            [COMMAND, *arguments, str(folder / "s.json"), "--json"], stdout=out, stderr=subprocess.DEVNULL
        )
        _, _, usage = os.wait4(process.pid, 0)
    return json.loads((folder / "answer.json").read_text()), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def allocations(footprint: int, keys: dict[str, Any], count: int, seed: int) -> list[list[dict[str, Any]]]:
    """Random sizes from 0.03% to 30% of the footprint. A fifth of the routers get no cache."""
    rng = np.random.default_rng(seed)
    return [
        [
            {"at": router, "size": f"{int(footprint * 3e-4 * 1000 ** rng.random())}B", **keys}
            for router in [*EDGES, *PARENTS, "shield"]
            if rng.random() > 0.2
        ]
        for _ in range(count)
    ]


def errors(folder: Path) -> None:
    logs = [(folder / f"{seed}.csv", alpha, seed) for seed, alpha in enumerate([0.7, 0.9, 1.1], start=101)]
    footprints = [write_log(path, 3_000_000, alpha, seed) for path, alpha, seed in logs]
    print("| Setting | `hit_ratio` | `byte_hit_ratio` | `delay_ms` | Within the interval |\n|---|---|---|---|---|")
    for number, (name, (keys, tables)) in enumerate(SETTINGS.items()):
        points = []
        for (path, _, seed), footprint in zip(logs, footprints, strict=True):
            sweep = {"caches": allocations(footprint, keys, 4, 1000 * number + seed)}
            points += answer(folder, network(path) | tables | {"sweep": sweep}, "compare")[0]["points"]
        cells, covered = [], []
        for metric, kind, layout in [
            ("hit_ratio", "absolute", ".4f"),
            ("byte_hit_ratio", "absolute", ".4f"),
            ("delay_ms", "relative", ".1%"),
        ]:
            gaps = np.abs([point["error"]["summary"][metric][kind] for point in points])
            cells.append(f"{gaps.mean():{layout}} / {gaps.max():{layout}}")
            covered += [
                abs(point["error"]["summary"][metric]["absolute"])
                <= (point["model"]["summary"][metric]["ci95"] or 1e-9)
                for point in points
            ]
        print(f"| `{name}` | {' | '.join(cells)} | {np.mean(covered):.0%} |", flush=True)


def plans(folder: Path) -> None:
    footprint = write_log(folder / "log.csv", 1_000_000, 0.9, 104)
    scenario = network(folder / "log.csv") | {
        "topology": {"links": [["edge1", "shield", "20ms"], ["edge2", "shield", "10ms"], ["edge3", "shield", "5ms"]]},
        "clients": {"at": EDGES[:3], "trace": str(folder / "log.csv")},
        "caches": {"size": f"{footprint // 50}B"},
        "prices": {"storage": 5, "site": 2, "link": 0.01, "origin": 0.05},
    }
    for metric, goal in [("delay_ms", ["--budget", "5%"]), ("cost", ["--objective", "cost"])]:
        for method in ["sampled", "replay"]:
            plan, seconds, _ = answer(folder, scenario, "plan", *goal, "--method", method)
            replayed = plan["placements"][0]["simulated"][metric]["mean"]
            print(f"{' '.join(goal)} by {method}: {metric} {replayed:.4f} in a replay, {seconds:.0f} s", flush=True)


def length(folder: Path) -> None:
    for requests, objects in [(10**7, 10**6), (10**8, 10**6), (10**8, 10**7)]:
        rng = np.random.default_rng(105)
        sizes = rng.lognormal(10, 1.5, objects).astype(np.uint32) + 100
        with (folder / "log.bin").open("wb") as log:
            for first in range(0, requests, 10**6):
                records = np.zeros(10**6, RECORD)
                # The fifth power of a uniform number follows Zipf's law with the exponent 0.8.
                ranks = (objects * rng.random(10**6) ** 5).astype(np.int64)
                records["time"], records["object"] = (first + np.arange(10**6)) // 1000, ranks
                records["size"], records["next"] = sizes[ranks], -1
                log.write(records.tobytes())
        scenario = network(folder / "log.bin") | {"caches": {"size": f"{int(sizes.sum(dtype=np.int64)) // 100}B"}}
        results, seconds, memory = answer(folder, scenario, "model")
        sampled = results["points"][0]["solution"]["details"]["sampled_requests"]
        print(
            f"{requests:.0e} requests, {objects:.0e} objects: {seconds:.1f} s and {memory:.0f} MB for a sample of "
            f"{sampled:.0f} requests; a replay takes {answer(folder, scenario, 'run')[1]:.1f} s",
            flush=True,
        )
        # With a longer log, the noise in the time to prepare would hide the time of the allocations.
        if requests == 10**7:
            sweep = {"caches": allocations(int(sizes.sum(dtype=np.int64)), {}, 401, 106)}
            spent = answer(folder, scenario | {"sweep": sweep}, "model", "--jobs", "1")[1]
            print(f"Each further allocation takes {1e3 * (spent - seconds) / 400:.0f} ms.", flush=True)


if __name__ == "__main__":
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        {"errors": errors, "plans": plans, "length": length}[sys.argv[1]](Path(scratch))
    print(f"This took {time.monotonic() - start:.0f} s.")
