import doctest
import io
import json
import os
import signal
import threading
import time
from pathlib import Path

import networkx
import numpy
import pandas
import pytest

import cachenet


@pytest.mark.parametrize("name", ["run", "model", "compare"])
def test_python_and_the_command_give_identical_results_and_tables(name, scenario, command, tmp_path):
    scenario["sweep"] = {"caches.size": [20, 40], "caches.admission": ["lce", {"kind": "probability", "p": 0.5}]}
    scenario["output"] = {"links": True}
    theirs = json.loads(command(name, scenario, "--json", "--seed", "7", "--out", tmp_path / "out").stdout)
    results = getattr(cachenet, name)(scenario, seed=7)
    assert results.to_dict() == theirs == getattr(cachenet, name)(tmp_path / "s.json", seed=7).to_dict()
    assert cachenet.load(tmp_path / "out").to_dict() == theirs
    for table in ["summary", "routers", "objects", "links"]:
        names = dict.fromkeys(["router", "from", "to"], str)
        saved = pandas.read_csv(tmp_path / f"out/{table}.csv", dtype=names)
        pandas.testing.assert_frame_equal(getattr(results, table), saved, check_exact=True)


def test_plan_equals_the_commands(scenario, command, tmp_path):
    plan = cachenet.plan(scenario, budget=90, limits={1: 25}, min_size=20, objective="hops")
    flags = ["--json", "--budget", "90", "--limit", "1=25", "--min-size", "20", "--objective", "hops"]
    assert plan.to_dict() == json.loads(command("plan", scenario, *flags).stdout)
    assert sum(plan.sizes.values()) == plan.routers["size"].sum() == 90
    assert cachenet.run(plan.scenario).summary["hops"][0] == plan.placements["hops"][0]
    assert set(plan.curve["placement"]) == set(plan.placements["placement"]) and "gain" in plan.charts
    plan.save(tmp_path / "plan")
    assert cachenet.load(tmp_path / "plan").sizes == plan.sizes
    assert cachenet.plan(scenario, target={"hit_ratio": 0.5}, simulate=False).placements["modelled"][0] >= 0.5


def test_a_graph_is_a_topology_with_its_delays(scenario):
    graph = networkx.MultiGraph([(1, 2, {"delay": numpy.float32(4)}), (2, 3, {"delay": "6ms", "colour": None})])
    graph.add_edge(1, 2, delay=9)
    listed = cachenet.run(scenario | {"topology": {"links": [(1, 2, "4ms"), (2, 3, "6ms")]}})
    for results in [
        cachenet.run(scenario, topology=graph),
        cachenet.run(scenario | {"topology": graph}),
        cachenet.run(scenario | {"topology": {"graph": graph, "delay": "4ms"}}),
    ]:
        assert results.to_dict()["points"] == listed.to_dict()["points"]
        assert cachenet.run(results.scenario).to_dict() == results.to_dict()
    grid = cachenet.model(scenario, topology=networkx.grid_2d_graph(2, 2), set={"repositories.at": (0, 1)})
    assert list(grid.routers["router"]) == ["(0, 0)", "(0, 1)", "(1, 0)", "(1, 1)"]


def test_a_delay_of_any_type_is_read_or_refused(scenario):
    def delay(value):
        graph = networkx.Graph([(1, 3, {"delay": value, "other": {"a": object()}})])
        return cachenet.model(scenario, topology=graph, set={"clients.at": [1], "caches.size": 0}).summary["delay_ms"][
            0
        ]

    durations = [pandas.Timedelta("7ms"), numpy.timedelta64(7, "ms"), numpy.timedelta64(7_000_000, "ns")]
    assert [delay(value) for value in [*durations, numpy.array(7.0)]] == pytest.approx([14] * 4)
    with pytest.raises(cachenet.InputError):
        delay([7])
    with pytest.raises(cachenet.InputError, match="position"):
        cachenet.run(scenario, set={"clients.rate": pandas.Series(["3/s", "2/s", "1/s"], index=[3, 2, 1])})


def test_set_takes_what_numpy_makes(scenario):
    results = cachenet.model(scenario, set={"sweep.caches.size": numpy.arange(30, 91, 30), "catalog.objects": 1e3})
    assert list(results.summary["caches.size"]) == [30, 60, 90] and results.scenario["catalog"]["objects"] == 1000


def test_a_notebook_gets_the_charts_with_names_as_text(scenario):
    results = cachenet.run(scenario, set={"topology.links": [[3, "<script>"]]})
    page = results._repr_html_()
    assert page.count("<svg ") == len(results.charts) > 2 and "<script" not in page and "&lt;script&gt;" in page
    assert results.charts["topology"]._repr_svg_().startswith("<svg ")


def test_errors_and_warnings_are_typed_and_say_what_the_command_does(scenario, command, tmp_path):
    refusal = command("run", scenario, "--set", 'caches.replacement="lur"')
    with pytest.raises(cachenet.InputError) as caught:
        cachenet.run(scenario, set={"caches.replacement": "lur"})
    assert refusal.returncode == 2 and str(caught.value) == refusal.stderr.strip()
    for wrong in [{"caches.size": None}, {"caches.size": float("nan")}, {"caches.replacement": dict}]:
        with pytest.raises(cachenet.InputError):
            cachenet.run(scenario, set=wrong)
    (tmp_path / "out/charts").parent.mkdir()
    (tmp_path / "out/charts").write_text("in the way")
    with pytest.raises(cachenet.RunError, match="cannot write"):
        cachenet.run(scenario, out=tmp_path / "out")
    with pytest.warns(cachenet.CachenetWarning, match="ignores bandwidth") as warned:
        cachenet.run(scenario, set={"topology.bandwidth": "1Gbps"})
    assert [warning.filename for warning in warned] == [__file__]


def test_other_threads_run_during_a_call_and_ctrl_c_ends_it(scenario):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    under_way = threading.Event()
    # This thread can send the signal only if the call has let go of the GIL.
    threading.Thread(target=lambda: under_way.wait() and os.kill(os.getpid(), signal.SIGINT), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        cachenet.run(scenario, set={"run.measure": 1e13}, progress=lambda share: share > 0 and under_way.set())


def test_the_packages_own_example_holds():
    assert doctest.testmod(cachenet) == (0, 3)


def test_a_plan_from_a_log_has_its_money_and_its_variations_as_frames():
    example = Path(__file__).parents[2] / "examples/cdn.toml"
    plan = cachenet.plan(example, objective="cost", step="100GB", demand=2, fail="frankfurt")
    costs = plan.placements.set_index("placement")["cost"]
    assert costs["today"] == pytest.approx(cachenet.run(example).summary["cost"][0])
    assert costs["planned"] < costs["today"] and "less than today's" in plan.saving
    assert plan.frontier["cost"].is_monotonic_increasing
    assert plan.variations["what"].nunique() == 3
    assert cachenet.trace(example.with_suffix(".csv.gz")).lru_bytes["size"].is_monotonic_increasing


@pytest.mark.parametrize("is_terminal", [False, True])
def test_the_progress_bar_is_drawn_only_on_a_terminal(scenario, monkeypatch, is_terminal):
    class Slow:
        def __init__(self):
            time.sleep(0.2)

        def admit(self, offer):
            return True

    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    cachenet.run(scenario, set={"caches.admission": Slow})
    assert ("%|" in stream.getvalue()) == is_terminal


def test_each_router_has_a_row_for_each_interval(scenario):
    results = cachenet.run(scenario, set={"output": {"interval": 1000, "router_time": True}})
    requests = results.router_time.groupby("router")["requests"].agg(["count", "sum"])
    assert requests["count"].tolist() == [5] * 3
    assert requests["sum"].tolist() == pytest.approx(results.routers["requests"].tolist())
