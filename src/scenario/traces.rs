//! `[[clients]]` groups that replay traces.

use std::sync::Arc;

use hashbrown::HashMap;

use super::catalog::WrittenCatalog;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::{clients, routers};
use crate::error::Result;
use crate::network::topology::Topology;
use crate::workload::arrivals::Arrivals;
use crate::workload::popularity::Popularity;
use crate::workload::replay::{Assignment, Trace};
use crate::workload::sizes::Sizes;
use crate::workload::trace::preview::{Preview, fingerprint};
use crate::workload::trace::profile::Profile;
use crate::workload::trace::{Reader, TraceFile, key_of};
use crate::workload::{Catalog, Clients, Identity};

/// A group's trace, and what is known of it.
struct Group {
    trace: Trace,
    preview: Arc<Preview>,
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
    warnings: &mut Vec<String>,
) -> Result<Assignment> {
    let named = |name: fn(&crate::network::topology::Router) -> &str| {
        routers.iter().map(move |&router| (key_of(name(&topology.routers[router as usize])), router))
    };
    let by_name: HashMap<u64, u32> = named(|router| &router.id).chain(named(|router| &router.name)).collect();
    let (known, all) = (
        preview.clients.iter().filter(|client| by_name.contains_key(*client)).count(),
        preview.clients.len(),
    );
    let fitting = match preview.layout.has_client && routers.len() > 1 {
        true if known == all => "name",
        true => "hash",
        false => "random",
    };
    if fitting == "hash" && known > 0 && section.peek("assign").is_none() {
        warnings.push(format!("{known} of the trace's first {all} clients are named like routers, but all are hashed; set trace.assign to \"name\" or \"hash\""));
    }
    let field = section.get_or("assign", fitting);
    match field.word(["random", "name", "hash"].into_iter())? {
        0 => Ok(Assignment::Drawn(routers.to_vec())),
        _ if !preview.layout.has_client => {
            Err(field.error("the trace has no clients", "name their column with `client`, or use \"random\""))
        }
        1 => Ok(Assignment::Named(Arc::new(by_name))),
        _ => Ok(Assignment::Hashed(routers.to_vec())),
    }
}

fn read_group(
    section: &mut Section,
    topology: &Topology,
    inputs: &Inputs,
    warnings: &mut Vec<String>,
) -> Result<Group> {
    let at = section.get_or("at", "all");
    let routers = routers::read(&at, topology)?;
    let field = section.peek("trace").ok_or_else(|| {
        section
            .field
            .error("traces and generated demand cannot be mixed", "give every group a trace, or none")
    })?;
    let table = if field.is_table() { field.clone() } else { field.with(field.node.under("file")) };
    let mut options = table.section(&[&["file", "assign"], TraceFile::KEYS].concat())?;
    let named = inputs.locate(&options.require("file", "file = \"access.log\"")?)?;
    options.record("file", named.absolute.clone().into());
    let mut file = TraceFile::new(&named.path);
    for key in TraceFile::KEYS {
        if let Some(option) = options.get(key) {
            let value = option.flag().map_or_else(|_| option.text(), |flag| Ok(flag.to_string()))?;
            file.set(key, &value).map_err(|error| option.blame(error))?;
        }
    }
    let preview = inputs
        .read(&named, &format!("{file:?}"), |path| Ok((Preview::read(&file)?, fingerprint(path)?)))
        .map_err(|error| field.blame(error))?;
    let assignment = assignment(&mut options, &preview, topology, &routers, warnings)?;
    section.record("trace", options.finish());
    if let Some(stray) = ["rate", "arrivals", "start"]
        .into_iter()
        .chain(preview.layout.has_time.then_some("total_rate"))
        .find_map(|key| section.peek(key))
    {
        return Err(stray.error(
            "a trace says itself when requests are made",
            "remove this; a trace with no times takes total_rate",
        ));
    }
    let rate = (!preview.layout.has_time).then(|| section.get_or("total_rate", "1/s"));
    let gap = rate
        .map(|field| field.within(clients::rate(&field)?, 1e-15, 1e15, "/s"))
        .transpose()?
        .map(f64::recip);
    Ok(Group { trace: Trace { file, assignment, gap, origin: 0.0, default_bytes: 1 }, preview, at, routers })
}

impl Traced {
    pub fn read(
        root: &mut Section,
        topology: &Topology,
        inputs: &Inputs,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        root.groups("clients", clients::KEYS, |section| read_group(section, topology, inputs, warnings))
            .map(Self)
    }

    /// The catalog that stands for the traces' objects. Of `[catalog]`, only a size for traces without any applies.
    pub fn catalog(&mut self, root: &mut Section) -> Result<WrittenCatalog> {
        if let Some(stray) =
            root.peek("catalog").filter(|table| table.node.entries().iter().any(|entry| entry.key != "size"))
        {
            return Err(stray.error(
                "a trace says itself which objects there are",
                "remove [catalog], or keep only its `size`",
            ));
        }
        let is_unsized = |group: &Group| group.preview.mean_bytes.is_none();
        let stated = root
            .peek("catalog")
            .filter(|table| !table.is_table() || !table.node.entries().is_empty())
            .map(|_| root.table("catalog", &["size"], super::catalog::read_fixed_size))
            .transpose()?;
        let usual = stated.unwrap_or(super::catalog::USUAL_BYTES);
        // A log gives no size where nothing was sent.
        self.0.iter_mut().for_each(|group| {
            group.trace.default_bytes = if is_unsized(group) { usual } else { stated.unwrap_or(1) }
        });
        let mean_bytes =
            self.0.iter().map(|group| group.preview.mean_bytes.unwrap_or(usual as f64)).sum::<f64>()
                / self.0.len() as f64;
        let sizes = match self.0.iter().any(|group| group.preview.layout.has_size) {
            true => Sizes::GeometricBytes { mean_bytes: mean_bytes.max(1.5) },
            false => Sizes::Fixed { chunks: 1, bytes: usual },
        };
        let identity = Identity::Traced { requests: self.0.iter().map(|group| group.preview.requests).sum() };
        let catalog = Catalog {
            popularity: Popularity::listed(vec![1.0]),
            sizes,
            chunk_bytes: usual,
            locality: None,
            identity,
        };
        Ok(WrittenCatalog { catalog, states_size: stated.is_some() || !self.0.iter().any(is_unsized) })
    }

    /// The bytes of the trace's distinct objects, which takes a pass over it.
    pub fn bytes(&self, inputs: &Inputs, field: &Field) -> Result<f64> {
        let [Group { trace, .. }] = &self.0[..] else {
            return Err(field.error(
                "a share needs one catalog, and there are several traces",
                "give a number of objects, or a size such as \"10GB\"",
            ));
        };
        let count = || {
            let objects = Profile::read(&mut Reader::open(&trace.file)?, |_| {})?.objects;
            Ok(objects
                .iter()
                .map(|object| if object.bytes == 0 { trace.default_bytes } else { object.bytes } as f64)
                .sum::<f64>())
        };
        inputs.remember(&format!("bytes {trace:?}"), count).map(|bytes| *bytes)
    }

    /// Each router that may get requests, with the field that names it.
    pub fn routers(&self) -> impl Iterator<Item = (&Field, u32)> {
        self.0.iter().flat_map(|group| group.routers.iter().map(move |&router| (&group.at, router)))
    }

    /// The traces, which start together with the earliest, and steady clients of about their rates to estimate by.
    pub fn demand(&self) -> (Vec<Trace>, Vec<Clients>) {
        let origin = self.0.iter().map(|group| group.preview.first_time).fold(f64::NAN, f64::min);
        let rates = self.0.iter().flat_map(|Group { trace, preview, routers, .. }| {
            let rate = trace.gap.map_or(preview.rate, f64::recip);
            routers.iter().map(move |&router| (router, rate / routers.len() as f64))
        });
        let clients = Clients { arrivals: Arrivals::Poisson, start: 0.0, rates: rates.collect() };
        (self.0.iter().map(|group| Trace { origin, ..group.trace.clone() }).collect(), vec![clients])
    }
}
