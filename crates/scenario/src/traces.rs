//! `[[clients]]` groups that replay traces.

use std::sync::Arc;

use super::keys;
use cachenet_base::warning::{Warning, WarningKind};
use hashbrown::HashMap;

use super::catalog::WrittenCatalog;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::trace_files::{self, TraceFiles};
use super::{Scenario, clients, routers};
use cachenet_base::error::Result;
use cachenet_inputs::network::topology::Topology;
use cachenet_inputs::workload::popularity::Popularity;
use cachenet_inputs::workload::replay::{Assignment, Footprint, Sizing, TraceSpec};
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_inputs::workload::trace::preview::Preview;
use cachenet_inputs::workload::trace::{Record, Role, key_of};
use cachenet_inputs::workload::{Catalog, Clients, Identity};
use cachenet_policies::cache::{CacheSpec, Unit};
use cachenet_policies::support::Need;

/// A group's trace, and what is known of it.
struct Group {
    trace: TraceSpec,
    at: Field,
    routers: Vec<u32>,
}

/// The demand of a scenario whose clients replay traces.
pub(super) struct Traced(Vec<Group>);

pub(super) fn any_in(root: &Section) -> bool {
    !root.field.node.find("clients.trace").is_empty()
}

/// By name if every client at the start of the trace is one of the `routers`.
fn assignment(
    section: &mut Section,
    preview: &Preview,
    topology: &Topology,
    routers: &[u32],
    warnings: &mut Vec<Warning>,
) -> Result<Assignment> {
    let named = |name: fn(&cachenet_inputs::network::topology::Router) -> &str| {
        routers
            .iter()
            .map(move |&router| (key_of(name(&topology.routers[router as usize])), router))
    };
    let by_name: HashMap<u64, u32> = named(|router| &router.id)
        .chain(named(|router| &router.name))
        .collect();
    let known = preview
        .clients
        .iter()
        .filter(|client| by_name.contains_key(*client))
        .count();
    let all = preview.clients.len();
    let fitting = match preview.layout.has(Role::Client) && routers.len() > 1 {
        true if known == all => "name",
        true => "hash",
        false => "random",
    };
    if fitting == "hash" && known > 0 && section.peek("assign").is_none() {
        warnings.push(WarningKind::Trace.says(format!("{known} of the trace's first {all} clients are named like routers, but all are hashed; set trace.assign to \"name\" or \"hash\"")));
    }
    let field = section.get_or("assign", fitting);
    match field.word(["random", "name", "hash"].into_iter())? {
        0 => Ok(Assignment::Drawn(routers.to_vec())),
        _ if !preview.layout.has(Role::Client) => Err(field.error(
            "the trace has no clients",
            "name their column with `client`, or use \"random\"",
        )),
        1 => Ok(Assignment::Named(Arc::new(by_name))),
        _ => Ok(Assignment::Hashed(routers.to_vec())),
    }
}

fn read_group(
    section: &mut Section,
    topology: &Topology,
    inputs: &Inputs,
    warnings: &mut Vec<Warning>,
) -> Result<Group> {
    let at = section.value("at");
    let routers = routers::read(&at, topology)?;
    let field = section.peek("trace").ok_or_else(|| {
        section.field.error(
            "traces and generated demand cannot be mixed",
            "give every group a trace, or none",
        )
    })?;
    let mut options = trace_files::options(&field, true)?;
    let TraceFiles {
        files,
        survey,
        preview,
    } = trace_files::read(&mut options, inputs)?;
    let assignment = assignment(&mut options, &preview, topology, &routers, warnings)?;
    section.record("trace", options.finish());
    if let Some(stray) = ["rate", "arrivals", "start"]
        .into_iter()
        .chain(preview.layout.has(Role::Time).then_some("total_rate"))
        .find_map(|key| section.peek(key))
    {
        return Err(stray.error(
            "a trace says itself when requests are made",
            "remove this; a trace with no times takes total_rate",
        ));
    }
    if let Some(stray) = clients::TRAFFIC_KEYS
        .into_iter()
        .find_map(|key| section.peek(key))
    {
        return Err(stray.error(
            "a trace says itself which objects are requested",
            "remove this",
        ));
    }
    let rate = (!preview.layout.has(Role::Time)).then(|| section.get_or("total_rate", "1/s"));
    let gap = rate
        .map(|field| field.within(clients::rate(&field)?, 1e-15, 1e15, "/s"))
        .transpose()?
        .map(f64::recip);
    let trace = TraceSpec {
        files,
        survey,
        preview,
        sizing: Sizing::Unneeded,
        assignment,
        gap,
        origin: 0.0,
        time_scale: 1.0,
        default_bytes: 1,
        group: 0,
        held: Vec::new(),
    };
    Ok(Group { trace, at, routers })
}

impl Traced {
    pub fn read(
        root: &mut Section,
        topology: &Topology,
        inputs: &Inputs,
        names: &mut clients::GroupNames,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        root.groups("clients", &keys::CLIENTS, |section| {
            let row = names.row_of(section)?;
            let mut group = read_group(section, topology, inputs, warnings)?;
            group.trace.group = row;
            Ok(group)
        })
        .map(Self)
    }

    /// The catalog that stands for the traces' objects. Of `[catalog]`, only a size for traces
    /// without any applies.
    pub fn catalog(&mut self, root: &mut Section) -> Result<WrittenCatalog> {
        if let Some(stray) = root
            .peek("catalog")
            .filter(|table| table.node.entries().iter().any(|entry| entry.key != "size"))
        {
            return Err(stray.error(
                "a trace says itself which objects there are",
                "remove [catalog], or keep only its `size`",
            ));
        }
        let is_unsized = |group: &Group| group.trace.preview.mean_bytes.is_none();
        let stated = root
            .peek("catalog")
            .filter(|table| !table.is_table() || !table.node.entries().is_empty())
            .map(|_| root.table("catalog", &keys::CATALOG, super::catalog::read_fixed_size))
            .transpose()?;
        let usual = stated.unwrap_or(super::catalog::USUAL_BYTES);
        for group in &mut self.0 {
            // A log gives no size where nothing was sent.
            group.trace.default_bytes = if is_unsized(group) {
                usual
            } else {
                stated.unwrap_or(1)
            };
        }
        let mean_bytes = self
            .0
            .iter()
            .map(|group| group.trace.preview.mean_bytes.unwrap_or(usual as f64))
            .sum::<f64>()
            / self.0.len() as f64;
        let sizes = match self
            .0
            .iter()
            .any(|group| group.trace.preview.layout.has(Role::Size))
        {
            true => Sizes::GeometricBytes {
                mean_bytes: mean_bytes.max(1.5),
            },
            false => Sizes::Fixed {
                chunks: 1,
                bytes: usual,
            },
        };
        let identity = Identity::Traced {
            requests: self
                .0
                .iter()
                .map(|group| group.trace.preview.requests)
                .sum(),
        };
        let catalog = Catalog {
            popularity: Popularity::listed(vec![1.0]),
            sizes,
            listed_bytes: None,
            chunk_bytes: usual,
            locality: None,
            identity,
        };
        Ok(WrittenCatalog {
            catalog,
            states_size: stated.is_some() || !self.0.iter().any(is_unsized),
        })
    }

    /// The bytes of the traces' distinct objects, which takes a pass over them.
    pub fn bytes(&self, inputs: &Inputs) -> Result<f64> {
        footprint(&self.demand().0, inputs).map(|footprint| footprint.bytes)
    }

    /// Whether responses can have lifetimes of their own.
    pub fn has_max_ages(&self) -> bool {
        self.0
            .iter()
            .any(|group| group.trace.preview.layout.has(Role::CacheControl))
    }

    /// Each router that may get requests, with the field that names it.
    pub fn routers(&self) -> impl Iterator<Item = (&Field, u32)> {
        self.0
            .iter()
            .flat_map(|group| group.routers.iter().map(move |&router| (&group.at, router)))
    }

    /// The traces, and steady clients of about their rates to estimate by.
    pub fn demand(&self) -> (Vec<TraceSpec>, Vec<Clients>) {
        let rates = self.0.iter().flat_map(|Group { trace, routers, .. }| {
            let rate = trace.gap.map_or(trace.preview.rate, f64::recip);
            routers
                .iter()
                .map(move |&router| (router, rate / routers.len() as f64))
        });
        (
            self.0.iter().map(|group| group.trace.clone()).collect(),
            vec![Clients::steady(rates.collect())],
        )
    }
}

/// What there is to store in the `traces`, which are read for that only once.
pub(super) fn footprint(traces: &[TraceSpec], inputs: &Inputs) -> Result<Footprint> {
    let identities = Vec::from_iter(
        traces
            .iter()
            .map(|trace| (&trace.files, trace.default_bytes)),
    );
    inputs
        .remember(&format!("footprint {identities:?}"), || {
            Footprint::of(traces)
        })
        .map(|footprint| *footprint)
}

/// Whether the times of requests, and not only their order in one file, change the results.
fn time_matters(scenario: &Scenario) -> bool {
    let has_max_ages = scenario
        .traces
        .iter()
        .any(|trace| trace.preview.layout.has(Role::CacheControl));
    let minds_time = |cache: &CacheSpec| {
        cache.needs(Need::Time)
            || cache
                .rules
                .as_ref()
                .is_some_and(|rules| rules.mind_time() || has_max_ages)
    };
    scenario.takes_time()
        || scenario
            .traces
            .iter()
            .map(|trace| trace.files.len())
            .sum::<usize>()
            > 1
        || scenario.caches().flatten().any(minds_time)
}

/// What the caches need to know of the sizes of the traces' objects.
pub(super) fn sizing(scenario: &Scenario) -> Sizing {
    let counting_bytes = || {
        scenario
            .caches()
            .flatten()
            .filter(|cache| cache.unit == Unit::Bytes)
    };
    if counting_bytes().any(|cache| cache.server().is_some()) {
        Sizing::LatestOrLater
    } else if counting_bytes().next().is_some() {
        Sizing::Latest
    } else {
        Sizing::Unneeded
    }
}

/// Settles what depends on the caches and the engine: whether the traces are sorted, and what is
/// kept of their sizes. The run starts with the earliest request of any.
pub(super) fn adapt_to_caches(scenario: &mut Scenario) -> Result<()> {
    let sizing = sizing(scenario);
    let sorts = time_matters(scenario);
    let mut held = Vec::new();
    if scenario
        .repositories
        .iter()
        .any(|group| group.objects != scenario.catalog.numbers())
    {
        held.extend(
            scenario
                .repositories
                .iter()
                .map(|group| group.objects.clone()),
        );
    }
    let mut origin = f64::NAN;
    for trace in &mut scenario.traces {
        trace.sizing = sizing;
        trace.held.clone_from(&held);
        let mut first = [Record {
            time: trace.preview.first_time,
            ..Record::default()
        }];
        if sorts && trace.gap.is_none() {
            let survey = trace_files::survey(&trace.files, &scenario.inputs)?;
            scenario
                .warnings
                .extend(WarningKind::Trace.each(survey.warning(&trace.files)));
            let is_disordered = survey.disorder().steps_backwards > 0;
            trace.survey = Some(survey);
            if is_disordered {
                let read_first = || trace.open()?.fill(&mut first).map(|_| first);
                first = *scenario
                    .inputs
                    .remember(&format!("first {}", trace.identity()), read_first)?;
            }
        }
        origin = origin.min(first[0].time);
    }
    scenario
        .traces
        .iter_mut()
        .for_each(|trace| trace.origin = origin);
    Ok(())
}
