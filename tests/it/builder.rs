//! Scenarios written with the typed builder.

use std::path::{Path, PathBuf};
use std::time::Duration;

use cachenet::builder::*;
use cachenet::{Metric, Scenario, ScenarioFile};
use serde_json::{Value as Json, json};

use crate::common::scenario;

const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

const fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples")
        .join(name)
}

/// `json` with every number a float, since a file may write a count as `1e5`.
fn with_floats(json: &Json) -> Json {
    match json {
        Json::Number(number) => number.as_f64().into(),
        Json::Array(items) => items.iter().map(with_floats).collect(),
        Json::Object(table) => table
            .iter()
            .map(|(key, value)| (key.clone(), with_floats(value)))
            .collect(),
        other => other.clone(),
    }
}

#[track_caller]
fn assert_same(builder: ScenarioBuilder, written: &Scenario) {
    let built = builder.build().unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(with_floats(built.to_json()), with_floats(written.to_json()));
}

#[track_caller]
fn assert_is_example(builder: ScenarioBuilder, name: &str) {
    assert_same(builder, &Scenario::read(example(name)).unwrap());
}

fn line() -> ScenarioBuilder {
    Scenario::builder()
        .topology(Topology::line(5).delay(ms(1)))
        .catalog(
            Catalog::of(500)
                .popularity(Popularity::zipf(1.0))
                .size(Size::kilobytes(8)),
        )
        .repositories(Repositories::at(5).link(Link::new().delay(ms(1))))
        .clients(Clients::everywhere().rate(Rate::per_second(10_000.0)))
        .caches(Caches::everywhere().size(Size::objects(50)))
}

#[test]
fn built_scenarios_resolve_as_the_examples_do() {
    assert_is_example(line(), "line.toml");

    let catalog = Catalog::of(500)
        .popularity(Popularity::classes(10, 2.0))
        .geometric_size(Size::chunks(1000))
        .chunk(Size::kilobytes(10));
    let bursts = Arrivals::ipp(seconds(10), seconds(10));
    let bursty = Scenario::builder()
        .topology(Topology::torus(5, 5))
        .catalog(catalog)
        .repositories(Repositories::at(1))
        .clients(
            Clients::everywhere()
                .rate(Rate::per_second(10.0))
                .arrivals(bursts),
        )
        .caches(Caches::everywhere().size(Size::chunks(100_000)))
        .routing(Routing::new().forwarding(Forwarding::random_walk()))
        .run(Run::new().measure(200_000).replications(40));
    assert_is_example(bursty, "bursty-torus.toml");

    let catalog = Catalog::of(10_000)
        .popularity(Popularity::zipf(0.9))
        .size(Size::kilobytes(100))
        .chunk(Size::kilobytes(10));
    let cut = Failure::of("Chicago", "New York", seconds(30)).until(seconds(40));
    let failure = Scenario::builder()
        .topology(Topology::abilene().bandwidth(Bandwidth::gigabits_per_second(1.0)))
        .catalog(catalog)
        .repositories(Repositories::at("New York"))
        .clients(Clients::everywhere().rate(Rate::per_second(100.0)))
        .caches(Caches::everywhere().size(Size::megabytes(20)))
        .run(
            Run::new()
                .engine(Engine::Packet)
                .warmup(seconds(20))
                .measure(seconds(30)),
        )
        .packet(
            Packet::new()
                .window(4)
                .timeout(ms(200))
                .retries(2)
                .failures([cut])
                .reroute(seconds(1)),
        )
        .output(Output::new().interval(seconds(1)).links(true).events(1));
    assert_is_example(failure, "failure.toml");

    let torus = Scenario::builder()
        .topology(Topology::torus(4, 4))
        .catalog(
            Catalog::of(100_000_000)
                .popularity(Popularity::zipf(1.5))
                .geometric_size(Size::megabytes(10))
                .chunk(Size::kilobytes(10)),
        )
        .repositories(Repositories::at_random(1))
        .clients(Clients::everywhere().total_rate(Rate::per_second(20.0)))
        .caches(Caches::everywhere().size(Size::gigabytes(10)))
        .run(Run::new().replications(40));
    assert_is_example(torus, "torus.toml");

    let sweep = Scenario::builder()
        .topology(Topology::tree(2, 4).delay(ms(2)))
        .catalog(Catalog::of(10_000).popularity(Popularity::zipf(0.9)))
        .repositories(Repositories::at(1).link(Link::new().delay(ms(20))))
        .clients(Clients::at(Routers::leaves()).rate(Rate::per_second(100.0)))
        .run(Run::new().measure(200_000).precision(0.01))
        .sweep("caches.size", [25, 50, 100, 200])
        .sweep(
            "caches.admission",
            [
                Admission::lce(),
                Admission::lcd(),
                Admission::probability(0.1),
            ],
        );
    let mut written = ScenarioFile::read(example("sweep.toml")).unwrap();
    assert_same(
        sweep,
        &written
            .set("run.precision", "0.01")
            .unwrap()
            .resolve()
            .unwrap(),
    );
}

#[test]
fn a_real_cache_replays_its_log() {
    let mut file = ScenarioFile::read(example("nginx.toml")).unwrap();
    let written = file.set("caches.size", "2MiB").unwrap().resolve().unwrap();
    let format = written.to_json()["clients"][0]["trace"]["log_format"]
        .as_str()
        .unwrap();
    let built = Scenario::builder()
        .clients(
            Clients::everywhere().trace(Trace::file(example("nginx.log.gz")).log_format(format)),
        )
        .caches(
            Caches::everywhere()
                .like(Server::Nginx)
                .size(Size::mebibytes(2)),
        );
    assert_same(built, &written);
}

#[test]
fn the_keys_that_no_example_has_resolve_as_in_a_file() {
    let text = r#"
        catalog = { objects = 100, size = "1KiB", locality = { radius = 1 } }
        repositories = [{ at = ["a", "b"], objects = "1..100", split = true, link = { bandwidth = "unlimited" } }]
        clients = { at = ["a", "b"], rate = ["0.5/min", "2/h"], start = "1500us" }
        routing = { metric = "weight" }
        packet = { aggregation = false, lifetime = "2min", pit_size = 9, queue = 3 }
        model = { method = "replicas", steps = 3, damping = 0.5 }
        output = { objects = false, router_objects = true }
        [topology]
        links = [{ from = "a", to = "b", loss = 0.1, weight = 2, bandwidth = "1.5Mbit/s" }]
        loss = 0.2
        weight = 3
        uniform = true
        largest_component = true
        [run]
        engine = "packet"
        max_warmup = 50
        precision = 0.1
        precision_of = ["hops"]
        max_replications = 20
        seed = 7
        [caches]
        budget = "29%"
        placement = "degree"
        ttl = "1h"
        grace = "0s"
        inactive = "7ns"
        inherit_age = true
        overhead = "9B"
        block = "1KiB"
        evict_every = "1s"
        evict_to = 0.9
        lru_interval = "2s"
        min_uses = 2
        statuses = [200, 404]
    "#;
    let link = Link::between("a", "b")
        .loss(0.1)
        .weight(2.0)
        .bandwidth(Bandwidth::megabits_per_second(1.5));
    let last_hop = Link::new().bandwidth(Bandwidth::unlimited());
    let rates = [Rate::per_minute(0.5), Rate::per_hour(2.0)];
    let caches = Caches::everywhere()
        .budget(Size::share(0.29))
        .placement(Placement::degree())
        .ttl(seconds(3600))
        .grace(Duration::ZERO)
        .inactive(Duration::from_nanos(7))
        .inherit_age(true)
        .overhead(Size::bytes(9))
        .block(Size::kibibytes(1))
        .evict_every(seconds(1))
        .evict_to(0.9)
        .lru_interval(seconds(2))
        .min_uses(2)
        .statuses([200, 404]);
    let built = Scenario::builder()
        .topology(
            Topology::links([link])
                .loss(0.2)
                .weight(3.0)
                .uniform(true)
                .largest_component(true),
        )
        .catalog(Catalog::of(100).size(Size::kibibytes(1)).locality(1))
        .repositories(
            Repositories::at(["a", "b"])
                .objects(1..=100)
                .split(true)
                .link(last_hop),
        )
        .clients(
            Clients::at(["a", "b"])
                .rates(rates)
                .start(Duration::from_micros(1500)),
        )
        .caches(caches)
        .routing(Routing::new().metric(RouteMetric::Weight))
        .run(Run::new().engine(Engine::Packet).max_warmup(50).seed(7))
        .run(
            Run::new()
                .precision(0.1)
                .precision_of([Metric::Hops])
                .max_replications(20),
        )
        .packet(
            Packet::new()
                .aggregation(false)
                .lifetime(seconds(120))
                .pit_size(9)
                .queue(3),
        )
        .model(Model::new().method(Method::Replicas).steps(3).damping(0.5))
        .output(Output::new().objects(false).router_objects(true));
    assert_same(built, &scenario(text, &[]));
}

#[test]
fn the_constructors_name_kinds_and_parameters_that_exist() {
    /// A sweep checks every one of its points.
    #[track_caller]
    fn assert_accepted<const N: usize>(
        base: ScenarioBuilder,
        key: &str,
        kinds: [impl Into<Value>; N],
    ) {
        let swept = base
            .sweep(key, kinds)
            .build()
            .unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(swept.points(), N as u64);
    }
    use {
        Admission as A, Forwarding as F, Method as M, Placement as S, Popularity as P,
        Replacement as R, Topology as T,
    };
    let anywhere = line()
        .without_repositories()
        .repositories(Repositories::at_random(1));
    #[rustfmt::skip]
    assert_accepted(anywhere, "topology", [
        T::ring(5), T::star(5), T::mesh(5), T::grid(2, 3), T::erdos_renyi(5, 0.9), T::barabasi_albert(5, 2), T::geant(),
    ]);
    let popularities = [
        P::zipf_mandelbrot(1.0, 2.0),
        P::pareto(0.2, 0.8),
        P::linear(9.0),
        P::uniform(),
    ];
    assert_accepted(line(), "catalog.popularity", popularities);
    let arrivals = [
        Arrivals::poisson(),
        Arrivals::periodic(),
        Arrivals::shot_noise(seconds(9)),
    ];
    assert_accepted(line(), "clients.arrivals", arrivals);
    #[rustfmt::skip]
    assert_accepted(line(), "caches.replacement", [
        R::lru(), R::fifo(), R::random(), R::lfu(), R::in_cache_lfu(), R::slru().with("segments", 3), R::climb(),
        R::clock(), R::sieve(), R::s3_fifo(), R::arc(), R::w_tinylfu(), R::ttl(seconds(5)),
    ]);
    #[rustfmt::skip]
    assert_accepted(line(), "caches.admission", [
        A::none(), A::two_lru(), A::mpc(2), A::fgpc(2), A::d_fgpc(0.2), A::probcache(), A::betweenness(),
        A::random_choice(),
    ]);
    let placements = [
        S::uniform(),
        S::betweenness(),
        S::edge(),
        S::top(0.4),
        S::random(0.4),
    ];
    assert_accepted(
        line().set("caches.budget", Size::objects(50)),
        "caches.placement",
        placements,
    );
    let strategies = [
        F::closest(),
        F::all(),
        F::backoff(0.5),
        F::flood(),
        F::edge(),
        F::nearest_replica(),
        F::hash(),
        F::clustered_hash(2),
        F::partition(),
    ];
    assert_accepted(line(), "routing.forwarding", strategies);
    let methods = [
        M::Auto,
        M::Refined,
        M::McaChe,
        M::McaSca,
        M::Mcaa,
        M::Bursty,
        M::BurstyPrinted,
        M::ReplicasClosedForm,
    ];
    assert_accepted(line(), "model.method", methods);
    assert_accepted(line(), "caches.like", [Server::Varnish, Server::Squid]);
    let slotted = line().run(
        Run::new()
            .engine(Engine::Slotted)
            .slot(ms(1))
            .order(Order::Sweep),
    );
    assert_accepted(slotted, "run.order", [Order::Sweep, Order::Shuffled]);
}

#[test]
fn errors_name_the_key_and_the_fix() {
    let caches = || Caches::at(1).size(Size::objects(5));
    let cases = [
        (
            line().caches(Caches::at(9).size(Size::objects(5))),
            "caches.at",
            "choose from",
        ),
        (
            line().caches(Caches::at(1)),
            "caches: `size` is missing",
            "add size",
        ),
        (
            line().caches(caches().replacement(Replacement::named("lur"))),
            "caches.replacement",
            "lru",
        ),
        (
            line().caches(caches().admission(Admission::probability(2.0))),
            "caches.admission.p",
            "limit of 1",
        ),
        (
            line().caches(caches().evict_to(f64::INFINITY)),
            "caches.evict_to",
            "write a number",
        ),
        (
            line().caches(caches().replacement(Replacement::belady())),
            "caches.replacement",
            "another policy",
        ),
        (
            line().run(Run::new().with("sead", 2)),
            "run: unknown key",
            "`seed`",
        ),
        (
            line().set("caches.3.size", 1).run(Run::new().seed(2)),
            "`caches` has 1 items",
            "from 0",
        ),
        (Scenario::builder(), "`topology` is missing", "abilene"),
    ];
    for (builder, key, fix) in cases {
        let error = builder.build().unwrap_err();
        assert!(
            error.message().contains(key) && error.help().unwrap().contains(fix),
            "{error}"
        );
        assert!(error.to_string().contains("builder"), "{error}");
    }
}

#[test]
fn a_builder_starts_from_a_file_or_a_scenario_and_gives_a_file() {
    // The scenario's lone `[caches]` table gains a second group, and its trace stays relative to
    // its file.
    let mut file = ScenarioFile::read(example("nginx.toml")).unwrap();
    file.set("caches", "{ size = 5 }").unwrap();
    let extended = file
        .into_builder()
        .caches(Caches::at(1).size(Size::objects(7)))
        .build()
        .unwrap();
    let caches = &extended.to_json()["caches"];
    assert_eq!([&caches[0]["size"], &caches[1]["size"]], [5, 7]);

    let swept = Scenario::read(example("sweep.toml")).unwrap();
    assert_eq!(
        swept.to_builder().build().unwrap().to_json(),
        swept.to_json()
    );
    let fixed = swept
        .to_builder()
        .set("caches.size", Size::objects(9))
        .run(Run::new().seed(5))
        .build()
        .unwrap();
    assert_eq!(fixed.points(), 3);
    assert_eq!(fixed.to_json()["run"]["precision"], "1%");
    assert_eq!(fixed.to_json()["run"]["seed"], 5);

    let mut file = line()
        .without_clients()
        .clients(Clients::at(2).rate(Rate::per_hour(1.0)))
        .into_file()
        .unwrap();
    let moved = file.set("clients.at", "3").unwrap().resolve().unwrap();
    assert_eq!(moved.to_json()["clients"].as_array().unwrap().len(), 1);
    assert_eq!(moved.to_json()["clients"][0]["at"], 3);
}

#[test]
fn each_path_is_made_absolute_on_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["a.txt", "b.txt"].map(|name| folder.path().canonicalize().unwrap().join(name));
    files
        .iter()
        .for_each(|file| std::fs::write(file, "5\n3\n1\n").unwrap());
    let tables = files.iter().map(|file| Popularity::table(file));
    let swept = line()
        .catalog(Catalog::new())
        .sweep("catalog.popularity", tables)
        .build()
        .unwrap();
    let expected = files.map(|file| json!({ "kind": "table", "file": file }));
    assert_eq!(
        swept.to_json()["sweep"]["catalog.popularity"],
        json!(expected)
    );
}
