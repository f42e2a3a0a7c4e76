import os
import signal
import threading
import time
from collections import OrderedDict

import pytest

import cachenet


class Queue:
    def __init__(self, capacity, refresh=True):
        self.keys, self.capacity, self.refresh = OrderedDict(), capacity, refresh

    def hit(self, key):
        if self.refresh:
            self.keys.move_to_end(key)

    def insert(self, key, weight):
        self.keys[key] = weight
        assert len(self.keys) <= self.capacity

    def evict(self):
        return self.keys.popitem(last=False)[0]


class Counted:
    def __init__(self):
        self.counts = {}

    def observe(self, key):
        self.counts[key] = self.counts.get(key, 0) + 1

    def admit(self, offer):
        return offer.has_room or self.counts[offer.key] >= 5


@pytest.mark.parametrize(
    ("key", "own", "built_in"),
    [
        ("caches.replacement", Queue, "lru"),
        ("caches.replacement", {"kind": Queue, "refresh": False}, "fifo"),
        ("caches.admission", Counted, "fgpc"),
        ("caches.admission", "counted", "fgpc"),
    ],
)
def test_a_class_gives_the_numbers_of_its_built_in_twin(scenario, key, own, built_in):
    results = cachenet.run(scenario, set={key: own}, policies={"counted": Counted})
    assert results.to_dict()["points"] == cachenet.run(scenario, set={key: built_in}).to_dict()["points"]


def test_an_exception_in_a_policy_reaches_the_caller(scenario):
    class Failing(Queue):
        def evict(self):
            return 1 // 0

    class Silent(Queue):
        def evict(self):
            self.keys.popitem()

    endless = {"run.measure": 1e12}
    with pytest.raises(ZeroDivisionError) as caught:
        cachenet.run(scenario, set={"caches.replacement": Failing} | endless, jobs=2)
    assert caught.traceback[-1].name == "evict"
    for policy, words in [(Silent, "Silent.evict returned None"), ({"kind": Queue, "colour": 1}, "colour")]:
        with pytest.raises(TypeError, match=words):
            cachenet.run(scenario, set={"caches.replacement": policy} | endless)


def test_a_class_named_like_a_built_in_policy_does_not_replace_it(scenario):
    class LRU(OrderedDict):
        hit = OrderedDict.move_to_end
        insert = OrderedDict.__setitem__

        def evict(self):
            return self.popitem()[0]

    both = cachenet.run(scenario, set={"sweep.caches.replacement": ["lru", LRU]}).summary
    assert list(both["caches.replacement"]) == ["lru", "python.LRU"]
    assert both["hit_ratio"][0] == cachenet.run(scenario).summary["hit_ratio"][0] > both["hit_ratio"][1]


def test_a_policy_keeps_its_threads_state_and_ctrl_c_ends_its_endless_loop(scenario):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    local, deadline, given_up = threading.local(), time.monotonic() + 60, []

    class Stuck:
        def admit(self, offer):
            local.calls = getattr(local, "calls", 0) + 1
            if local.calls == 3:
                os.kill(os.getpid(), signal.SIGINT)
            while local.calls >= 3:
                if time.monotonic() > deadline:
                    given_up.append(True)
                    raise TimeoutError
            return True

    with pytest.raises(KeyboardInterrupt):
        cachenet.run(scenario, set={"caches.admission": Stuck})
    assert not given_up


@pytest.mark.parametrize("engine", ["request", "packet"])
def test_a_strategy_that_walks_downhill_equals_closest(scenario, engine):
    class Downhill:
        def __init__(self, routers):
            assert routers == ["1", "2", "3"]

        def next_hop(self, interest):
            return min(interest.neighbours, key=lambda neighbour: neighbour.hops_to_repository)

    line = {"topology": {"kind": "line", "nodes": 3}, "repositories.at": 3, "clients.rate": "0.01/s"}
    both = {**line, "run.engine": engine, "sweep.routing.forwarding": ["closest", Downhill]}
    summary = cachenet.run(scenario, set=both).summary
    assert list(summary["routing.forwarding"]) == ["closest", "Downhill"]
    for metric in ["hit_ratio", "hops", "delay_ms"]:
        assert summary[metric][1] == pytest.approx(summary[metric][0], rel=2e-3)


def test_a_strategy_may_give_up_but_must_say_so(scenario):
    class Says:
        def __init__(self, word):
            self.word = word

        def next_hop(self, interest):
            return self.word

    def availability(word):
        line = {"topology": {"kind": "line", "nodes": 2}, "repositories.at": 2, "clients.at": 1}
        settings = {**line, "routing.forwarding": {"kind": Says, "word": word}}
        return cachenet.run(scenario, set=settings).summary["availability"][0]

    assert (availability("repository"), availability("nowhere")) == (1, 0)
    with pytest.raises(TypeError, match="Says.next_hop returned 'left'"):
        availability("left")
