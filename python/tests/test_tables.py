import numpy
import pandas
import pytest

import cachenet

IDS = [1, 2, 1, 3, 2, 1]


def test_an_array_is_a_trace_of_ids():
    summary = cachenet.trace(numpy.array(IDS))
    assert (summary.requests, summary.objects) == (6, 3)
    assert summary.lru.set_index("size")["misses"].to_dict() == {1: 6, 2: 5, 3: 3}
    results = cachenet.run({"clients": {"trace": numpy.array(IDS)}, "caches": {"size": 2}})
    assert results.summary["hit_ratio"][0] == pytest.approx(1 / 6)


def test_a_frame_brings_its_times_sizes_and_statuses(tmp_path):
    times = pandas.to_datetime("2024-02-01T10:00:00Z") + pandas.to_timedelta([0, 1, 2, 3, 4, 9.5], unit="s")
    frame = pandas.DataFrame(
        {"name": [f'#a,"{n}' for n in IDS], "size": 100, "hit": [False, False, True, False, True, False]}, index=times
    )
    summary = cachenet.trace(frame, object="name")
    assert (summary.span_s, summary.bytes, summary.observed_hit_ratio) == (9.5, 600, 1 / 3)
    assert cachenet.trace(frame, object="name", filter={"hit": True}, from_="1s").requests == 1
    scenario = {"clients": {"trace": {"file": frame, "object": "name"}}, "caches": {"size": "1kB", "ttl": "5s"}}
    row = cachenet.run(scenario, out=tmp_path / "out").summary.iloc[0]
    assert (row["hit_ratio"], row["observed_hit_ratio"]) == (1 / 3, 1 / 3)
    assert len(list((tmp_path / "out.inputs").iterdir())) == 1


def test_a_series_is_a_popularity_table(scenario):
    scenario["catalog"] = {"popularity": pandas.Series({"a": 10, "b": 60, "c": 30})}
    scenario["caches"]["size"] = 0
    requests = cachenet.model(scenario).objects["requests"]
    assert (requests / requests.sum()).tolist() == pytest.approx([0.6, 0.3, 0.1])


def test_the_summary_of_files_warns_and_refuses_as_the_command_does(tmp_path):
    (tmp_path / "a.csv").write_text("time,key\n1,a\n2,b\n3")
    with pytest.warns(cachenet.CachenetWarning, match="cut off"):
        assert cachenet.trace(tmp_path / "*.csv").requests == 2
    with pytest.raises(cachenet.InputError, match="no known option"):
        cachenet.trace(tmp_path / "a.csv", colour="red")


def test_groups_replications_and_graphs_have_frames():
    results = cachenet.run(
        {
            "topology": {"kind": "degrees", "nodes": 12, "exponent": 2.5, "graphs": 3},
            "catalog": {"objects": 100},
            "repositories": {"at": 1},
            "clients": [{"name": "few", "rate": "1/s", "objects": "1..5"}, {"name": "many", "rate": "1/s"}],
            "caches": {"size": 10},
            "run": {"warmup": 1000, "measure": 2000, "replications": 2},
            "output": {"replications": True},
        }
    )
    by_group = results.clients.groupby("clients")["hit_ratio"].mean()
    assert by_group["few"] > by_group["many"]
    over_graphs = results.spread.set_index("metric")["mean"]
    assert over_graphs["hops"] == pytest.approx(results.replications["hops"].mean())
