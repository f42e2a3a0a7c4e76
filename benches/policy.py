"""Times LRU as a Python class against the built-in one, on one core. It needs the package, built for release."""

import time
from collections import OrderedDict

import cachenet

SCENARIO = {
    "topology": {"kind": "line", "nodes": 5},
    "catalog": {"objects": 1e5, "popularity": {"kind": "zipf", "alpha": 0.8}},
    "repositories": {"at": 5},
    "clients": {"at": 1, "rate": "100/s"},
    "caches": {"size": 200},
    "run": {"warmup": 0, "replications": 1},
}


class Lru:
    def __init__(self) -> None:
        self.keys: OrderedDict[int, int] = OrderedDict()

    def hit(self, key: int) -> None:
        self.keys.move_to_end(key)

    def insert(self, key: int, weight: int) -> None:
        self.keys[key] = weight

    def evict(self) -> int:
        return self.keys.popitem(last=False)[0]


def speed(policy: type | str, requests: float) -> float:
    start = time.perf_counter()
    cachenet.run(SCENARIO, set={"caches.replacement": policy, "run.measure": requests}, jobs=1, progress=False)
    return requests / (time.perf_counter() - start)


if __name__ == "__main__":
    own, built_in = speed(Lru, 1e6), speed("lru", 3e7)
    print(f"Python {own / 1e6:.2f} M requests/s, built in {built_in / 1e6:.1f} M: {built_in / own:.0f} times the cost")
