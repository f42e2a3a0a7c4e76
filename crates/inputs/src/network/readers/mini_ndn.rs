//! Mini-NDN's configuration: `[nodes]` with lines such as `a: _`, and `[links]` with `a:b delay=10ms bw=100`.
//!
//! A link's settings go to Mininet, which takes `bw` in Mbit/s and `loss` in percent, and leaves `delay` to `tc`.

use std::collections::HashMap;

use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, lines};
use super::record::Record;
use super::{Format, error_at_end};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "mini-ndn",
    summary: "Mini-NDN's topologies, with `[nodes]` and `[links]` sections.",
    recognise: |source| {
        let mut lines = statements(source).peekable();
        lines.peek().is_some_and(|&line| heading(line).is_some())
            && lines
                .filter_map(heading)
                .any(|name| matches!(section(name), Section::Hosts | Section::Links))
    },
    read,
};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Hosts,
    Switches,
    Links,
    Other,
}

fn statements(source: &Source) -> impl Iterator<Item = Piece<'_>> {
    lines(source).filter(|line| !line.text.starts_with(';'))
}

/// The name in a line such as `[nodes]`.
fn heading(line: Piece<'_>) -> Option<&str> {
    Some(line.text.strip_prefix('[')?.split_once(']')?.0.trim())
}

fn section(name: &str) -> Section {
    match name.to_ascii_lowercase().as_str() {
        "nodes" | "stations" | "cars" => Section::Hosts,
        "switches" | "accesspoints" => Section::Switches,
        "links" => Section::Links,
        _ => Section::Other,
    }
}

/// The lines that are not headings, each with its section.
fn entries(source: &Source) -> impl Iterator<Item = (Section, Piece<'_>)> {
    let mut current = Section::Other;
    statements(source).filter_map(move |line| {
        let name = heading(line);
        current = name.map_or(current, section);
        name.is_none().then_some((current, line))
    })
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    collector.format_unit(Meaning::Bandwidth, "Mbit/s");
    // A bare time is in microseconds to `tc`.
    collector.format_unit(Meaning::Delay, "us");
    let headings = || statements(source).filter_map(heading);
    for name in headings().filter(|name| section(name) == Section::Other) {
        collector.leave_unused(&format!("[{name}]"));
    }
    // Mini-NDN reads names in any letter case, so a link may spell a node otherwise than its own line does.
    let mut spellings = HashMap::new();
    for (section, line) in
        entries(source).filter(|(section, _)| matches!(section, Section::Hosts | Section::Switches))
    {
        if section == Section::Switches {
            collector
                .raw_topology
                .warn("switches and access points are taken as routers");
        }
        let (name, node) = node(line)?;
        collector.node(&node)?;
        spellings.insert(name.to_lowercase(), name);
    }
    if !headings().any(|name| section(name) == Section::Links) {
        return Err(
            error_at_end(source, "this Mini-NDN topology has no section `[links]`")
                .with_help("add one, or check that the file is whole"),
        );
    }
    for (_, line) in entries(source).filter(|(section, _)| *section == Section::Links) {
        let link = link(line, &spellings, &collector.raw_topology)?;
        collector.edge(&link)?;
    }
    collector.finish()
}

/// The `key=value` words of `rest`. A lone `_` stands for none.
fn settings(rest: Piece<'_>) -> impl Iterator<Item = Result<(&str, Piece<'_>)>> {
    rest.words().filter(|word| word.text != "_").map(|word| {
        let setting = word.text.split_once('=').filter(|(_, value)| !value.is_empty());
        setting.map(|(key, value)| (key, word.part(value))).ok_or_else(|| {
            word.is_not("`key=value`").with_help(
                "write a node as `a: _` under `[nodes]` and a link as `a:b delay=10ms` under `[links]`, with no \
                 blanks in a setting",
            )
        })
    })
}

fn node(line: Piece<'_>) -> Result<(&str, Record)> {
    let (name, rest) = line
        .text
        .split_at(line.text.find([':', ' ', '\t']).unwrap_or(line.text.len()));
    let mut node = Record::new(line.span());
    node.put(Meaning::Id, "name", name, line.span());
    for setting in settings(line.part(rest.trim_start().trim_start_matches(':'))) {
        match setting? {
            ("position", value) => node.add_point("position", value.text, value.span()),
            (key, _) => node.leave_unused(key),
        }
    }
    Ok((name, node))
}

fn link(
    line: Piece,
    spellings: &HashMap<String, &str>,
    raw_topology: &RawTopology,
) -> Result<Record> {
    let blank = line.text.find(char::is_whitespace);
    let (ends, rest) = line.text.split_at(blank.unwrap_or(line.text.len()));
    let (from, to) = ends.split_once(':').ok_or_else(|| {
        line.is_not("two nodes joined by `:`")
            .with_help("write a link as `a:b delay=10ms`")
    })?;
    let mut link = Record::new(line.span());
    for (meaning, end) in [(Meaning::Source, from), (Meaning::Target, to)] {
        let respelt = spellings
            .get(&end.to_lowercase())
            .filter(|_| !raw_topology.has_router(end));
        link.put(meaning, "node:node", respelt.unwrap_or(&end), line.span());
    }
    for setting in settings(line.part(rest)) {
        let (key, value) = setting?;
        match key.to_ascii_lowercase().as_str() {
            "bw" => link.put(Meaning::Bandwidth, key, value.text, value.span()),
            "loss" => {
                let percent = format!("{}%", value.text.trim_end_matches('%'));
                link.put(Meaning::Loss, key, &percent, value.span());
            }
            "delay" | "max_queue_size" => link.add(key, value.text, value.span()),
            _ => link.leave_unused(key),
        }
    }
    Ok(link)
}
