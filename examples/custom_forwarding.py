"""A forwarding strategy of your own, beside two built-in ones: python examples/custom_forwarding.py."""

from pathlib import Path

import cachenet


class AskNeighbours:
    """Sends a miss to the nearest neighbour that has a copy, and otherwise on towards the repository."""

    def next_hop(self, interest: cachenet.Interest) -> cachenet.Neighbour | str:
        holders = [neighbour for neighbour in interest.neighbours if neighbour.has_copy]
        return min(holders, key=lambda neighbour: neighbour.delay_s) if holders else "repository"


if __name__ == "__main__":
    settings = {
        "sweep.routing.forwarding": ["closest", AskNeighbours, "nearest-replica"],
        "run": {"warmup": 20_000, "measure": 50_000, "replications": 2},
    }
    results = cachenet.run(Path(__file__).with_name("abilene.toml"), set=settings)
    print(results.summary[["routing.forwarding", "hit_ratio", "hops", "delay_ms"]])
