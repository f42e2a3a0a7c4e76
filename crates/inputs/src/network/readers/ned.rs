//! OMNeT++'s NED, in which ccnSim's networks are written.
//!
//! ```text
//! network ring extends base_network {
//!     parameters: n = 4;
//!     connections: for i = 0..n-1 { node[i].face++ <--> { delay = 1ms; } <--> node[(i+1)%n].face++; }
//! }
//! ```
//!
//! ccnSim's `base_network` lies in another file, and declares the routers `node[0]` to `node[n-1]`.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::collector::Collector;
use super::cursor::{Comments, Cursor, is_name_char};
use super::fields::Meaning;
use super::lines::Piece;
use super::ned_expression::{Scope, Value};
use super::record::Record;
use super::{Format, MAX_BYTES, MAX_DEPTH, second_graph, too_deep};
use crate::network::raw::{RawTopology, check_size};
use cachenet_base::error::Result;
use cachenet_base::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "ned",
    summary: "A network in OMNeT++'s NED, as ccnSim's are.",
    recognise,
    read,
};

const HELP: &str = "write a link as `node[0].face++ <--> { delay = 1ms; } <--> node[1].face++;`";
/// The words that start the definition of a type.
const DEFINITIONS: [&str; 6] = [
    "network",
    "channel",
    "module",
    "simple",
    "moduleinterface",
    "channelinterface",
];
const SECTIONS: [&str; 5] = ["parameters", "types", "gates", "submodules", "connections"];
const BUILT_IN_CHANNELS: [&str; 3] = ["IdealChannel", "DelayChannel", "DatarateChannel"];
/// The vector of routers that ccnSim's networks inherit, and the parameter that gives its size.
const INHERITED: &str = "node";
const INHERITED_SIZE: &str = "n";
/// The fewest bytes that a pass through a loop counts for, so that empty loops end soon too.
const LEAST_PASS: f64 = 32.0;

#[derive(Clone, Default)]
struct Channel {
    attributes: Record,
    disabled: bool,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    collector: Collector<'a>,
    scope: Scope<'a>,
    /// The names of the network's parameters, but for ccnSim's `n`.
    parameters: IndexSet<&'a str>,
    channels: HashMap<&'a str, Channel>,
    /// Whether `node` is the vector of ccnSim's base network, whose routers are named by their indices.
    inherits_routers: bool,
    /// The bytes that the loops so far would take if they were written out.
    unrolled: f64,
}

fn recognise(source: &Source) -> bool {
    let mut cursor = Cursor::new(source, Comments::AsInC, HELP);
    while cursor.eat_keyword("package") || cursor.eat_keyword("import") || cursor.eat("@") {
        if cursor.take_while(|c| c != ';' && c != '\n').is_none() || !cursor.eat(";") {
            return false;
        }
    }
    DEFINITIONS.iter().any(|word| cursor.eat_keyword(word))
        && cursor.take_while(is_name_char).is_some()
        && (cursor.eat("{") || cursor.eat_keyword("extends") || cursor.eat_keyword("like"))
}

fn read(source: &Source, collector: Collector) -> Result<RawTopology> {
    let mut parser = Parser {
        cursor: Cursor::new(source, Comments::AsInC, HELP),
        collector,
        scope: Scope::default(),
        parameters: IndexSet::new(),
        channels: HashMap::new(),
        inherits_routers: false,
        unrolled: 0.0,
    };
    // The network is read last, since its channels may be defined after it.
    let mut network = None;
    while !parser.cursor.at_end() {
        let start = parser.cursor.at;
        if parser.cursor.eat_keyword("network") {
            if network.replace(parser.cursor).is_some() {
                return Err(second_graph(source, parser.cursor.since(start)));
            }
            parser.skip_definition()?;
        } else {
            parser.definition()?;
        }
    }
    parser.cursor = network.ok_or_else(|| {
        source
            .error(
                0..0,
                "this NED file defines modules or channels, and no network",
            )
            .with_help("use the file that has `network`, such as one of ccnSim's networks/*.ned")
    })?;
    parser.network()?;
    for name in parser.parameters {
        if parser.scope.was_read(name) {
            parser.collector.understood(name, Meaning::Parameter);
        } else {
            parser.collector.leave_unused(name);
        }
    }
    if parser.inherits_routers && !parser.scope.sizes.contains_key(INHERITED) {
        parser
            .collector
            .raw_topology
            .warn("the network does not set `n`, so only routers with a link are known");
        return parser.collector.finish_edges();
    }
    parser.collector.finish()
}

impl<'a> Parser<'a> {
    fn name(&mut self, wanted: &str) -> Result<Piece<'a>> {
        self.cursor.word(is_name_char, wanted)
    }

    fn value(&mut self) -> Result<Value<'a>> {
        self.scope
            .evaluate(&mut self.cursor)
            .map_err(|fault| fault.into_error(self.cursor.source))
    }

    /// Passes an index, a size or the bound of a loop.
    fn integer(&mut self) -> Result<i64> {
        let start = self.cursor.at;
        let value = self.value()?;
        if !value.unit.is_empty() || !value.number.is_finite() {
            let help = "remove its unit, or look for a division by zero";
            return Err(self
                .cursor
                .error_since(start, "this is not a whole number", help));
        }
        Ok(value.number as i64)
    }

    fn skip_past(&mut self, mark: char) -> Result<()> {
        self.cursor.skip_until(mark)?;
        self.cursor.take(mark.len_utf8());
        Ok(())
    }

    fn skip_definition(&mut self) -> Result<()> {
        self.skip_past('{')?;
        self.skip_past('}')
    }

    /// Passes a definition or a declaration. Only channels are kept.
    fn definition(&mut self) -> Result<()> {
        if self.cursor.eat_keyword("channel") {
            let name = self.name("the channel's name")?;
            let base = if self.cursor.eat_keyword("extends") {
                self.channel_type()?
            } else {
                Channel::default()
            };
            self.skip_past('{')?;
            let channel = self.channel_body(base)?;
            self.channels.insert(name.text, channel);
            Ok(())
        } else if DEFINITIONS.iter().any(|word| self.cursor.eat_keyword(word)) {
            self.skip_definition()
        } else {
            self.skip_past(';')
        }
    }

    /// Passes the heading of a section, if one comes next.
    fn section(&mut self) -> Option<&'static str> {
        let mut ahead = self.cursor;
        let section = SECTIONS
            .into_iter()
            .find(|section| ahead.eat_keyword(section))?;
        ahead.eat_keyword("allowunconnected");
        ahead.eat(":").then(|| self.cursor = ahead)?;
        Some(section)
    }

    fn network(&mut self) -> Result<()> {
        self.name("the network's name")?;
        self.inherits_routers = self.cursor.eat_keyword("extends");
        self.skip_past('{')?;
        let mut section = "parameters";
        while !self.cursor.eat("}") {
            if let Some(next) = self.section() {
                section = next;
                continue;
            }
            match section {
                "parameters" => self.parameter()?,
                "types" => self.definition()?,
                "submodules" => self.submodule()?,
                "connections" => self.connections(0)?,
                _ => self.skip_past(';')?,
            }
        }
        Ok(())
    }

    /// Passes `[type] name [@property] =` and gives the name, or passes the whole of any other statement.
    fn assigned_name(&mut self) -> Result<Option<Piece<'a>>> {
        self.cursor.eat_keyword("volatile");
        for type_name in ["int", "double", "bool", "string"] {
            self.cursor.eat_keyword(type_name);
        }
        let name = self.cursor.take_while(is_name_char);
        while name.is_some() && self.cursor.eat("@") {
            self.name("a property")?;
            if self.cursor.eat("(") {
                self.skip_past(')')?;
            }
        }
        if name.is_some() && self.cursor.eat("=") {
            return Ok(name);
        }
        let start = self.cursor.at;
        self.skip_past(';')?;
        let statement = &self.cursor.source.text[self.cursor.since(start)];
        if name.is_some() && statement.contains("-->") {
            let problem = "this link is not in the section of connections";
            let help = "put `connections:` above the links";
            return Err(self.cursor.error_since(start, problem, help));
        }
        Ok(None)
    }

    fn parameter(&mut self) -> Result<()> {
        let Some(name) = self.assigned_name()? else {
            return Ok(());
        };
        if self.inherits_routers && name.text == INHERITED_SIZE {
            let size = self.integer()?;
            self.scope.values.insert(name.text, Value::int(size as f64));
            self.collector.understood(name.text, Meaning::RouterCount);
            self.add_vector(INHERITED, size, name)?;
            return self.cursor.expect(";");
        }
        let mut ahead = self.cursor;
        match self.scope.evaluate(&mut ahead) {
            Ok(value) if ahead.eat(";") => self.scope.values.insert(name.text, value),
            _ => self.scope.values.remove(name.text),
        };
        self.parameters.insert(name.text);
        self.skip_past(';')
    }

    fn router_id(&self, vector: &str, index: i64) -> String {
        if self.inherits_routers && vector == INHERITED {
            index.to_string()
        } else {
            format!("{vector}[{index}]")
        }
    }

    fn add_vector(&mut self, vector: &'a str, size: i64, place: Piece) -> Result<()> {
        let count = size.max(0) as u64;
        check_size(count, 0).map_err(|error| place.locate(error))?;
        self.scope.sizes.insert(vector, count);
        (0..size).try_for_each(|index| {
            self.collector
                .implied_node(&self.router_id(vector, index), place.span())
        })
    }

    /// Passes `name: Type;` or `name[size]: Type { ... }`. Every submodule is a router.
    fn submodule(&mut self) -> Result<()> {
        let name = self.name("a submodule")?;
        if self.cursor.eat("[") {
            let size = self.integer()?;
            self.cursor.expect("]")?;
            self.add_vector(name.text, size, name)?;
        } else {
            self.collector.implied_node(name.text, name.span())?;
        }
        self.collector.understood("submodule", Meaning::Id);
        self.cursor.expect(":")?;
        while !self.cursor.rest().starts_with([';', '{']) {
            if self.cursor.eat_keyword("if") {
                return Err(name
                    .error("a submodule with a condition cannot be read")
                    .with_help("remove the condition, or the submodule"));
            }
            if self.cursor.string().is_none() && self.cursor.take_while(is_name_char).is_none() {
                let mark = self.cursor.rest().chars().next();
                let mark = mark.ok_or_else(|| self.cursor.expected("`;`"))?;
                self.cursor.take(mark.len_utf8());
            }
        }
        if self.cursor.eat("{") {
            self.skip_past('}')?;
        }
        self.cursor.eat(";");
        Ok(())
    }

    /// Passes the name of a channel's type, and gives what that type sets.
    fn channel_type(&mut self) -> Result<Channel> {
        let path = self
            .cursor
            .word(|c| is_name_char(c) || c == '.', "a channel")?;
        let name = path.text.rsplit('.').next().unwrap_or_default();
        let built_in = || BUILT_IN_CHANNELS.contains(&name).then(Channel::default);
        let channel = self.channels.get(name).cloned().or_else(built_in);
        channel.ok_or_else(|| {
            let problem = format!("the channel {} is not defined in this file", quoted(path.text));
            path.error(problem).with_help(
                "copy its definition to the top of the file, or write `{ delay = 1ms; }` in its place",
            )
        })
    }

    /// Passes a channel's parameters and the `}` after them.
    fn channel_body(&mut self, base: Channel) -> Result<Channel> {
        let mut channel = Channel {
            attributes: Record::default(),
            disabled: base.disabled,
        };
        self.section();
        while !self.cursor.eat("}") {
            let Some(name) = self.assigned_name()? else {
                continue;
            };
            let start = self.cursor.at;
            let meaning = match name.text {
                "delay" => Meaning::Delay,
                "datarate" => Meaning::Bandwidth,
                "per" => Meaning::Loss,
                "weight" | "cost" => Meaning::Weight,
                "disabled" => {
                    channel.disabled = self.value()?.holds();
                    self.cursor.expect(";")?;
                    continue;
                }
                _ => {
                    channel.attributes.leave_unused(name.text);
                    self.skip_past(';')?;
                    continue;
                }
            };
            let Value { number, unit, .. } = self.value()?;
            if unit.is_empty()
                && number != 0.0
                && matches!(meaning, Meaning::Delay | Meaning::Bandwidth)
            {
                let problem = format!("this {} has no unit", name.text);
                let help = "write it as in 5ms or 100Mbps";
                return Err(self.cursor.error_since(start, &problem, help));
            }
            let span = self.cursor.since(start);
            channel
                .attributes
                .put(meaning, name.text, &format!("{number}{unit}"), span);
            self.cursor.expect(";")?;
        }
        channel.attributes.fall_back_on(&base.attributes);
        Ok(channel)
    }

    /// Passes one connection, or a group of them under `for` or `if`.
    fn connections(&mut self, depth: usize) -> Result<()> {
        if depth == MAX_DEPTH {
            return Err(too_deep(self.cursor.source, self.cursor.at));
        }
        if self.cursor.eat_keyword("for") {
            self.repeat(depth)
        } else if self.cursor.eat_keyword("if") {
            if self.value()?.holds() {
                self.group(depth)
            } else {
                self.skip_definition()
            }
        } else if self.cursor.eat(";") {
            Ok(())
        } else {
            self.connection()
        }
    }

    /// Passes what follows a loop's range or a condition: a comma and another loop or condition, or a block.
    fn group(&mut self, depth: usize) -> Result<()> {
        if self.cursor.eat(",") {
            return self.connections(depth + 1);
        }
        self.cursor.expect("{")?;
        while !self.cursor.eat("}") {
            self.connections(depth + 1)?;
        }
        Ok(())
    }

    /// Passes a loop after its `for`, reading the body once for each value of the variable.
    fn repeat(&mut self, depth: usize) -> Result<()> {
        let variable = self.name("the loop's variable")?;
        self.cursor.expect("=")?;
        let first = self.integer()?;
        self.cursor.expect("..")?;
        let last = self.integer()?;
        let body = self.cursor;
        self.skip_definition()?;
        let after = self.cursor;
        let passes = (last as f64 - first as f64 + 1.0).max(0.0);
        self.unrolled += passes * LEAST_PASS.max((after.at - body.at) as f64);
        if self.unrolled > MAX_BYTES as f64 {
            let problem = format!(
                "written out, the loops would pass the limit of {} MB",
                MAX_BYTES / 1_000_000
            );
            return Err(variable.error(problem).with_help("use a smaller topology"));
        }
        let hidden = self.scope.values.remove(variable.text);
        for index in first..=last {
            self.scope
                .values
                .insert(variable.text, Value::int(index as f64));
            self.cursor = body;
            self.group(depth)?;
        }
        self.scope.values.remove(variable.text);
        self.scope
            .values
            .extend(hidden.map(|value| (variable.text, value)));
        self.cursor = after;
        Ok(())
    }

    fn arrow(&mut self) -> Result<&'static str> {
        let arrow = ["<-->", "-->", "<--"]
            .into_iter()
            .find(|arrow| self.cursor.eat(arrow));
        arrow.ok_or_else(|| self.cursor.expected("`<-->`"))
    }

    /// Passes a gate such as `node[3].face++`, and gives the id of its router.
    fn gate(&mut self) -> Result<String> {
        let module = self.name("a connection or `}`")?;
        let mut id = module.text.to_owned();
        if self.cursor.eat("[") {
            let index = self.integer()?;
            id = self.router_id(module.text, index);
            self.cursor.expect("]")?;
        }
        self.cursor.expect(".")?;
        self.cursor
            .word(|c| is_name_char(c) || c == '$', "a gate")?;
        if self.cursor.eat("[") {
            self.skip_past(']')?;
        }
        self.cursor.eat("++");
        Ok(id)
    }

    /// Whether a channel comes next, and not a gate: a channel has a body, or a second arrow follows its name.
    fn at_channel(&self) -> bool {
        let mut ahead = self.cursor;
        ahead.take_while(|c| is_name_char(c) || c == '.');
        ahead.rest().starts_with(['{', ':', '<', '-'])
    }

    /// Passes `[name:] Type`, `{ ... }` or both.
    fn channel(&mut self) -> Result<Channel> {
        let mut ahead = self.cursor;
        if ahead.take_while(is_name_char).is_some() && ahead.eat(":") {
            self.cursor = ahead;
        }
        let base = if self.cursor.rest().starts_with('{') {
            Channel::default()
        } else {
            self.channel_type()?
        };
        if self.cursor.eat("{") {
            self.channel_body(base)
        } else {
            Ok(base)
        }
    }

    fn connection(&mut self) -> Result<()> {
        let start = self.cursor.at;
        let left = self.gate()?;
        let arrow = self.arrow()?;
        let mut channel = Channel::default();
        if self.at_channel() {
            channel = self.channel()?;
            self.cursor.expect(arrow)?;
        }
        let right = self.gate()?;
        let span = self.cursor.since(start);
        let is_made = !self.cursor.eat_keyword("if") || self.value()?.holds();
        self.cursor.expect(";")?;
        if !is_made || channel.disabled {
            return Ok(());
        }
        let mut edge = channel.attributes;
        edge.span = span;
        let (from, to) = if arrow == "<--" {
            (right, left)
        } else {
            (left, right)
        };
        edge.put_ends(["gate"; 2], [&from, &to]);
        if edge.get(Meaning::Delay).is_none() {
            self.collector.raw_topology.warn(
                "connections with no delay take topology.delay; set it to \"0ms\" to have them as OMNeT++ does",
            );
        }
        self.collector.edge(&edge)
    }
}
