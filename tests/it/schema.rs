//! The schema of scenarios against the reader. `python/tests/test_schema.py` validates files with the schemas.

use crate::common::*;

#[test]
fn every_table_of_the_schema_has_the_keys_that_the_reader_takes() {
    let schema = cachenet::schema("scenario").unwrap();
    let desk = Desk::new("");
    desk.write("t.txt", "1\n2\n");
    let trace = format!("{{ file = {:?}, qqqq = 1 }}", desk.path().join("t.txt"));
    let base = [
        ("topology", "{ links = [[1, 2]] }"),
        ("run.engine", "packet"),
        ("routing.forwarding", "best-route"),
    ];
    let unknown = "{ qqqq = 1 }";
    let tables = [
        "topology",
        "catalog",
        "repositories",
        "clients",
        "caches",
        "routing",
        "run",
        "packet",
        "model",
        "output",
        "prices",
    ];
    let inner = [
        ("scenario", "qqqq", "1"),
        ("link", "topology.links", "[{ qqqq = 1 }]"),
        ("locality", "catalog.locality", unknown),
        ("random_routers", "repositories.at", unknown),
        ("repository_link", "repositories.link", unknown),
        ("fib_rule", "routing.fib", unknown),
        ("strategy_rule", "routing.choices", unknown),
        ("failure", "packet.failures", unknown),
        ("suppression", "packet.suppression", unknown),
        ("marking", "packet.marking", unknown),
        ("site_price", "prices.sites", unknown),
        ("link_price", "prices.links", unknown),
        ("origin_price", "prices.repositories", unknown),
        ("trace", "clients", &format!("{{ trace = {trace} }}")),
    ];
    for (name, key, value) in tables
        .map(|table| (table, table, unknown))
        .into_iter()
        .chain(inner)
    {
        let error = resolve(SINGLE, &[&base[..], &[(key, value)]].concat()).unwrap_err();
        // The help lists the first keys, and counts the rest.
        let help = error
            .help()
            .unwrap()
            .strip_prefix("choose from: ")
            .unwrap_or_else(|| panic!("{error}"));
        let (listed, more) = help
            .strip_suffix(" more")
            .map_or((help, "0"), |help| help.rsplit_once(" and ").unwrap());
        let properties = schema["definitions"][name]["properties"]
            .as_object()
            .unwrap();
        assert!(
            listed.split(", ").all(|key| properties.contains_key(key)),
            "{name}: {listed}"
        );
        // The parameters of a topology's generators are taken only with their kind.
        let own = properties.iter().filter(|(key, property)| {
            name != "topology"
                || (*key != "graphs"
                    && property.get("allOf")
                        != Some(&schema["definitions"]["topology"]["properties"]["nodes"]["allOf"]))
        });
        assert_eq!(
            own.count(),
            listed.split(", ").count() + more.parse::<usize>().unwrap(),
            "{name}"
        );
    }
}

#[test]
fn the_page_of_keys_is_up_to_date() {
    let page = Desk::new("").run(&["schema", "--markdown"]).stdout;
    assert!(
        page == include_str!("../../docs/keys.md"),
        "run: cargo run -- schema --markdown > docs/keys.md"
    );
}
