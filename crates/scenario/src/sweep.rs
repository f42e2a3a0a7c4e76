//! The `[sweep]` table: keys with several values, of which every combination is a point.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::sync::Arc;

use cachenet_base::warning::WarningKind;
use serde_json::{Map, Value as Json};

use super::document::{Entry, Node, Value};
use super::field::Field;
use super::inputs::Inputs;
use super::overrides::{self, SWEEP, flattened};
use super::{Scenario, resolve_one};
use cachenet_base::choice::Kind;
use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;
use cachenet_base::text::quoted;
use cachenet_base::units::show_count;
use cachenet_inputs::network::generators;
use cachenet_metrics::label::label;
use cachenet_metrics::spread::GRAPH_SEED;

const MAX_POINTS: f64 = 1e6;
const MAX_GRAPHS: u64 = 10_000;
const EXAMPLE: &str = "list the values of each key, as in \"caches.size\" = [25, 50]";

#[derive(Debug)]
struct Axis {
    key: String,
    key_span: Range<usize>,
    values: Arc<Vec<Node>>,
}

#[derive(Debug)]
pub(super) struct Sweep {
    /// The scenario without its sweep.
    base: Node,
    /// From one point to the next, the last changes fastest.
    axes: Vec<Axis>,
    inputs: Arc<Inputs>,
}

fn read_axes(table: &Node) -> Result<Vec<Axis>> {
    if !matches!(table.value, Value::Table(_)) {
        return Err(table.locate(Error::input("sweep: expected a table").with_help(EXAMPLE)));
    }
    let mut axes = Vec::<Axis>::new();
    let mut points = 1.0;
    for Entry {
        key,
        key_span,
        node,
    } in flattened(table)
    {
        let refusal = |problem: &str, help: &str| {
            node.locate(Error::input(format!("sweep: {} {problem}", quoted(&key))).with_help(help))
        };
        let values = match &node.value {
            _ if key == "precision" => return Err(refusal("is not swept", "move it to [run]")),
            _ if key.split('.').next() == Some(SWEEP) => {
                return Err(refusal("is the sweep itself", EXAMPLE));
            }
            _ if axes.iter().any(|axis| axis.key == key) => {
                return Err(refusal("stands twice", "keep one"));
            }
            Value::List(values) if !values.is_empty() => Arc::clone(values),
            _ => return Err(refusal("needs a list of one value or more", EXAMPLE)),
        };
        points *= values.len() as f64;
        if points > MAX_POINTS {
            let problem = format!(
                "brings the points to {}, and the limit is 1e6",
                show_count(points)
            );
            return Err(refusal(&problem, "use fewer keys or values"));
        }
        axes.push(Axis {
            key,
            key_span,
            values,
        });
    }
    Ok(axes)
}

/// Turns `topology.graphs` into a sweep over so many values of `topology.seed`.
fn with_graphs_swept(root: &Node) -> Result<Node> {
    let mut swept = root.clone();
    let Some((topology, graphs)) = root
        .get("topology")
        .and_then(|table| Some((table, table.get("graphs")?)))
    else {
        return Ok(swept);
    };
    let field = |node: &Node, key: &str| Field {
        node: node.clone(),
        path: format!("topology.{key}"),
    };
    let count = field(graphs, "graphs").count(1, MAX_GRAPHS)?;
    let is_random = |kind: &&Kind| {
        kind.parameters
            .iter()
            .any(|parameter| parameter.name == "seed")
            && topology
                .get("kind")
                .is_some_and(|name| Field::root(name).is_word(kind.name))
    };
    if !generators::KINDS.iter().any(is_random) {
        return Err(field(graphs, "graphs").error(
            "only a random kind of topology has several graphs",
            "use the kind degrees, erdos-renyi or barabasi-albert, or remove this",
        ));
    }
    if root
        .get(SWEEP)
        .is_some_and(|table| flattened(table).iter().any(|axis| axis.key == GRAPH_SEED))
    {
        return Err(
            field(graphs, "graphs").error("topology.seed is swept as well", "keep one of the two")
        );
    }
    let first = topology
        .get("seed")
        .map_or(Ok(1), |seed| field(seed, "seed").count(0, u64::MAX - count))?;
    let others = topology
        .entries()
        .iter()
        .filter(|entry| entry.key != "graphs")
        .cloned()
        .collect();
    let entries = root
        .entries()
        .iter()
        .cloned()
        .map(|entry| match entry.key.as_str() {
            "topology" => Entry {
                node: topology.with(Value::Table(Arc::new(Vec::clone(&others)))),
                ..entry
            },
            _ => entry,
        });
    swept.value = Value::Table(Arc::new(entries.collect()));
    overrides::apply(
        &mut swept,
        &format!("{SWEEP}.{GRAPH_SEED}"),
        &format!("{:?}", Vec::from_iter(first..first + count)),
    )?;
    Ok(swept)
}

/// Keeps of `common` what `other` has too. False if that is nothing.
fn keep_shared(common: &mut Json, other: &Json) -> bool {
    match (common, other) {
        (Json::Object(common), Json::Object(other)) => {
            common.retain(|key, value| {
                other
                    .get(key)
                    .is_some_and(|other| keep_shared(value, other))
            });
            true
        }
        (Json::Array(common), Json::Array(other))
            if common.iter().chain(other).all(Json::is_object) =>
        {
            common.len() == other.len()
                && common
                    .iter_mut()
                    .zip(other)
                    .all(|(own, other)| keep_shared(own, other))
        }
        (common, other) => common == other,
    }
}

/// Adds to `resolved` what was `written` and differs between the points.
fn fill_in(resolved: &mut Json, written: Json) {
    match (resolved, written) {
        (Json::Object(resolved), Json::Object(written)) => {
            for (key, written) in written {
                match resolved.get_mut(&key) {
                    Some(resolved) => fill_in(resolved, written),
                    None => _ = resolved.insert(key, written),
                }
            }
        }
        (Json::Object(resolved), kind @ Json::String(_)) => {
            _ = resolved.entry("kind").or_insert(kind)
        }
        (Json::Array(groups), Json::Array(written)) => groups
            .iter_mut()
            .zip(written)
            .for_each(|(group, written)| fill_in(group, written)),
        (Json::Array(groups), lone @ Json::Object(_)) if groups.len() == 1 => {
            fill_in(&mut groups[0], lone)
        }
        _ => {}
    }
}

impl Sweep {
    /// None if `root` sweeps nothing. Also gives the rest of it.
    pub fn take_from(root: &Node, inputs: &Arc<Inputs>) -> Result<(Option<Self>, Node)> {
        let root = &with_graphs_swept(root)?;
        let axes = root
            .get(SWEEP)
            .map(read_axes)
            .transpose()?
            .unwrap_or_default();
        let rest = root
            .entries()
            .iter()
            .filter(|entry| entry.key != SWEEP)
            .cloned()
            .collect();
        let base = if root.get(SWEEP).is_some() {
            root.with(Value::Table(Arc::new(rest)))
        } else {
            root.clone()
        };
        Ok((
            (!axes.is_empty()).then(|| Self {
                base: base.clone(),
                axes,
                inputs: Arc::clone(inputs),
            }),
            base,
        ))
    }

    pub fn points(&self) -> u64 {
        self.axes
            .iter()
            .map(|axis| axis.values.len() as u64)
            .product()
    }

    fn values(&self, index: u64) -> impl Iterator<Item = (&Axis, &Node)> {
        let mut stride = self.points();
        self.axes.iter().map(move |axis| {
            stride /= axis.values.len() as u64;
            (
                axis,
                &axis.values[(index / stride) as usize % axis.values.len()],
            )
        })
    }

    pub fn parameters(&self, index: u64) -> Map<String, Json> {
        self.values(index)
            .map(|(axis, value)| (axis.key.clone(), self.inputs.to_json(value)))
            .collect()
    }

    /// Says in `error` which point it is about.
    pub fn at_point(&self, index: u64, error: Error) -> Error {
        let place = format!(
            "this is at the point {} of the sweep",
            label(&self.parameters(index))
        );
        let help = error
            .help()
            .map_or(place.clone(), |help| format!("{help}; {place}"));
        error.with_help(help)
    }

    pub fn point(&self, index: u64) -> Result<Scenario> {
        let mut root = self.base.clone();
        let mut values = self.values(index).collect::<Vec<_>>();
        // A whole choice is set before a parameter inside it.
        values.arrange_by_key(|(axis, _)| axis.key.matches('.').count());
        for (axis, value) in &values {
            overrides::put(&mut root, &axis.key, &axis.key_span, value)?;
        }
        // Keys can overlap without being the same, as `caches.size` does with `caches.0.size` and
        // `caches.budget`.
        let place = |leaf: &Node| (Arc::as_ptr(&leaf.source), leaf.span.clone());
        let kept: HashSet<_> = root.leaves().into_iter().map(place).collect();
        let is_lost = |leaf: &&Node| !kept.contains(&place(leaf));
        let is_undone =
            |value: &Node| !value.leaves().is_empty() && value.leaves().iter().all(is_lost);
        if let Some((axis, value)) = values.iter().find(|(_, value)| is_undone(value)) {
            let error = Error::input(format!(
                "sweep: another swept key replaces {}",
                quoted(&axis.key)
            ));
            return Err(value.locate(error.with_help("sweep only one of the two")));
        }
        let lost = self
            .base
            .leaves()
            .into_iter()
            .filter(|leaf| overrides::is_from_set(leaf) && is_lost(leaf));
        let settings: BTreeSet<&str> = lost
            .filter_map(|leaf| leaf.source.text.split('=').next())
            .collect();
        let mut point =
            resolve_one(&root, &self.inputs).map_err(|error| self.at_point(index, error))?;
        point.warnings.extend(WarningKind::IdleKey.each(settings.into_iter().map(|key| {
            format!(
                "the sweep replaces a value that was set with {}; set the swept key itself to fix it",
                quoted(key)
            )
        })));
        Ok(point)
    }

    /// Checks every point. The scenario is the first of them, but for its sweep and its JSON, which
    /// has the defaults that all points share and otherwise what was written.
    pub fn resolve(self) -> Result<Scenario> {
        let first = self.point(0)?;
        let mut resolved = first.to_json().clone();
        for index in 1..self.points() {
            keep_shared(&mut resolved, &self.point(index)?.resolved);
        }
        fill_in(&mut resolved, self.inputs.to_json(&self.base));
        let values = |axis: &Axis| {
            axis.values
                .iter()
                .map(|value| self.inputs.to_json(value))
                .collect::<Json>()
        };
        resolved[SWEEP] = self
            .axes
            .iter()
            .map(|axis| (axis.key.clone(), values(axis)))
            .collect();
        Ok(Scenario {
            resolved: Arc::new(resolved),
            sweep: Some(Arc::new(self)),
            ..first
        })
    }
}
