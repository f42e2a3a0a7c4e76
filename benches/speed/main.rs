//! Speed and memory, as ratios within one run. `cargo bench -- NAME` runs the benchmarks whose name
//! contains NAME.

mod bare;
mod logs;
mod measure;
mod model;
mod packet;
mod plan;
mod request;
mod settings;
mod trace;

const BENCHMARKS: &[(&str, fn())] = &[
    ("request-line", request::line),
    ("request-ccnsim", request::ccnsim),
    ("request-scaling", request::scaling),
    ("request-policies", request::policies),
    ("request-settings", settings::geant),
    ("request-strategies", settings::thousand_routers),
    ("request-routers", settings::more_routers),
    ("request-cores", settings::two_cores),
    ("trace-libcachesim", trace::beside_libcachesim),
    ("trace-logs", logs::formats),
    ("trace-sweep", trace::sweep),
    ("trace-memory", trace::memory),
    ("packet-line", packet::line),
    ("packet-timed", packet::timed_fetches),
    ("packet-stressed", packet::stressed),
    ("packet-ndnsim", packet::like_ndnsim),
    ("packet-memory", packet::memory),
    ("plan-geant", plan::geant),
    ("plan-routers", plan::routers),
    ("model-catalog", model::catalog),
    ("model-ccnsim", model::ccnsim),
    ("model-routers", model::routers),
    ("model-kernel", model::kernel),
];

fn main() {
    if measure::serve_as_child() {
        return;
    }
    let filters: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    for (name, benchmark) in BENCHMARKS {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(filter)) {
            println!("{name}");
            benchmark();
        }
    }
}
