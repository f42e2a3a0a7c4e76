//! The parts of a metric's entry in `metric.rs`. No part has a default, so an entry that lacks one
//! does not compile.

use super::delays::Delays;
use super::facts::Facts;
use super::packets::PacketCounters;
use super::table::Table;

/// How a metric is worked out, pooled and shown.
pub struct Declaration {
    /// The tables that have the metric, in groups that share a formula.
    pub sources: &'static [Source],
    pub shown: Shown,
}

/// Where a metric's values come from in some tables.
pub struct Source {
    pub tables: &'static [Table],
    pub formula: Formula,
    pub weight: Weight,
}

/// Which solvers give a metric, and how. A formula returns NaN where the metric is undefined.
#[derive(Clone, Copy)]
pub enum Formula {
    /// Every engine and model has the column. It is undefined where the solver keeps no counters,
    /// as the slotted engine keeps none.
    AnySolver(fn(&Facts) -> f64),
    /// The request and the packet engine have the column, and the models do not.
    Engine(fn(&Facts, &Delays) -> f64),
    /// Only the packet engine has the column.
    PacketEngine(fn(&Facts, &PacketCounters) -> f64),
    /// No counter gives the metric. A solver that knows it adds the column with `Sample::set`.
    SetBySolver,
}

/// What one replication's value counts for when replications are pooled.
#[derive(Clone, Copy)]
pub enum Weight {
    /// Every replication counts the same.
    Equal,
    /// In the two tables of objects, a replication counts for the denominator of its ratio, which
    /// this function returns. A rare object has few requests in each replication, and a plain mean
    /// of the ratios would favour the replications with the fewest. In the other tables, every
    /// replication counts the same.
    PerObject(fn(&Facts) -> f64),
}

/// How the text tables and the charts show a metric. JSON and CSV have every metric, whatever this
/// says.
pub struct Shown {
    pub error: ErrorAs,
    /// When the text table of the network has a row for the metric.
    pub listed: When,
    /// The other tables and charts that show the metric.
    pub views: &'static [View],
    /// When the metric says enough to be shown in those of its views that depend on it.
    pub telling: When,
    /// The label of a chart's axis, or `None` to use the metric's label.
    pub axis: Option<&'static str>,
}

impl Shown {
    /// For a metric that only JSON and CSV have.
    pub const IN_FILES_ONLY: Self = Self {
        error: ErrorAs::Percentage,
        listed: When::Never,
        views: &[],
        telling: When::Never,
        axis: None,
    };

    /// For a count of rare events, which the text table of the network lists if there were any.
    pub const IF_ANY: Self = Self {
        listed: When::NonZero,
        ..Self::IN_FILES_ONLY
    };
}

/// How a text table writes a model's error in a metric.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorAs {
    /// The model's value less the simulated one, which suits a share.
    Difference,
    /// The difference as a percentage of the simulated value.
    Percentage,
}

/// A condition on a metric's values for the whole network, which holds if it does for any of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    Never,
    Defined,
    NonZero,
    BelowOne,
    /// The results are those of the slotted engine or a replica model, whatever the metric's
    /// values.
    CountingReplicas,
}

/// A text table or a kind of chart that shows a few chosen metrics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// A column in the table of a sweep and a chart of the sweep, if the metric is `telling`.
    Headline,
    /// A headline that the table of a comparison leaves out, since it takes three columns for each
    /// metric.
    MinorHeadline,
    /// A column in the table of routers, if the metric is `listed` for the network.
    RouterColumn,
    /// A router column that a comparison leaves out.
    MinorRouterColumn,
    /// A column that takes the place of the router columns where logs say what their caches did.
    ObservedRouterColumn,
    /// A column in either form of the table of routers, if the metric is `telling`.
    ExtraRouterColumn,
    /// A chart against the objects' ranks, if the metric is `telling`.
    ObjectChart,
    /// A chart against time, if the metric is `telling`.
    TimeChart,
}

impl View {
    /// The table that the view takes its values from.
    const fn table(self) -> Table {
        match self {
            Self::Headline | Self::MinorHeadline => Table::Summary,
            Self::RouterColumn
            | Self::MinorRouterColumn
            | Self::ObservedRouterColumn
            | Self::ExtraRouterColumn => Table::Routers,
            Self::ObjectChart => Table::Objects,
            Self::TimeChart => Table::Time,
        }
    }

    /// Whether the view could never show a metric, because the condition that the view depends on
    /// is `Never`.
    const fn is_ruled_out(self, shown: &Shown) -> bool {
        match self {
            Self::RouterColumn | Self::MinorRouterColumn => matches!(shown.listed, When::Never),
            Self::ObservedRouterColumn => false,
            Self::Headline
            | Self::MinorHeadline
            | Self::ExtraRouterColumn
            | Self::ObjectChart
            | Self::TimeChart => {
                matches!(shown.telling, When::Never)
            }
        }
    }
}

impl Declaration {
    /// The source of the metric's column in `table`, if that table has the metric.
    pub fn source(&self, table: Table) -> Option<&'static Source> {
        self.sources
            .iter()
            .find(|source| source.tables.contains(&table))
    }

    /// Stops the compilation if the parts of the declaration contradict each other.
    pub(super) const fn checked(self) -> Self {
        let mut is_in = [false; Table::ALL.len()];
        let mut sources = self.sources;
        assert!(!sources.is_empty(), "a metric needs a source");
        while let [source, rest @ ..] = sources {
            let mut tables = source.tables;
            assert!(!tables.is_empty(), "a source needs a table");
            while let [table, rest @ ..] = tables {
                assert!(!is_in[*table as usize], "a metric names a table twice");
                is_in[*table as usize] = true;
                tables = rest;
            }
            sources = rest;
        }
        let mut views = self.shown.views;
        let is_shown = !views.is_empty() || !matches!(self.shown.listed, When::Never);
        assert!(
            !is_shown || is_in[Table::Summary as usize],
            "a metric that is shown must be in the summary"
        );
        while let [view, rest @ ..] = views {
            assert!(
                is_in[view.table() as usize],
                "a view needs a table that the metric is not in"
            );
            assert!(
                !view.is_ruled_out(&self.shown),
                "a view depends on a condition that is `Never`"
            );
            views = rest;
        }
        self
    }
}
