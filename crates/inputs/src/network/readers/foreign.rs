//! Files that are no topology, or one in a format with no reader: what each seems to be, and what to do about it.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::columns::ENDS;
use super::lines::{is_count, lines};
use super::xml;
use cachenet_base::error::Error;
use cachenet_base::text::table::folded;
use cachenet_base::text::{Source, printable, quoted};

const CONVERT: &str = "convert it to GraphML, or to an edge list with the header `source,target`";
const UNPACK: &str = "unpack it first";
const AS_TRACE: &str = "`cachenet trace` reads requests; a topology lists routers and links";
const USE_LINKS: &str = "use the file that lists the links; `cachenet list` names the formats";

/// The first bytes of files that are not text.
const BINARY: [(&[u8], &str, &str); 10] = [
    (b"\x1f\x8b", "compressed with gzip", UNPACK),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (
        b"PK\x03\x04",
        "a ZIP archive or a spreadsheet",
        "unpack it, or save the sheet as CSV",
    ),
    (b"%PDF", "a PDF document", USE_LINKS),
    (b"\x89PNG", "an image", USE_LINKS),
    (
        b"\x93NUMPY",
        "a NumPy array",
        "save it as text, with numpy.savetxt",
    ),
    (b"\x80\x04", "a Python pickle", CONVERT),
    (b"\x80\x05", "a Python pickle", CONVERT),
];

/// The start of each format's first line in lower case, with the format's name and the advice for it.
const OPENINGS: [(&str, &str, &str); 9] = [
    ("%%matrixmarket", "a Matrix Market file", CONVERT),
    ("leda.graph", "a LEDA graph", CONVERT),
    ("nodedef>", "a GDF graph", CONVERT),
    ("(tlp ", "a Tulip graph", CONVERT),
    ("dl n=", "a UCINET DL file", CONVERT),
    ("dl n =", "a UCINET DL file", CONVERT),
    (
        "?sndlib",
        "an SNDlib model or solution",
        "use the file of the type `network`",
    ),
    ("#!/", "a script", USE_LINKS),
    ("#include", "the source of a program", USE_LINKS),
];

/// The number of lines at the top of a file that are searched for signs.
const SAMPLE: usize = 40;
/// The number of bytes at the start of a line that are searched for signs.
const LINE_START: usize = 1000;

/// Returns the error for a file that seems to be of this `kind`. It points at the first line that is no comment.
fn seems(source: &Source, kind: &str, help: &str) -> Error {
    let place = lines(source).next().map_or(0..0, |line| line.span());
    let problem = format!("the file seems to be {kind}, which cannot be read as a topology");
    source.error(place, problem).with_help(help)
}

/// The error that names a file which is not text, if its first bytes are known.
pub(super) fn binary(path: &Path) -> Option<Error> {
    let mut start = Vec::new();
    // A pipe cannot be read a second time.
    path.is_file()
        .then(|| File::open(path))?
        .ok()?
        .take(8)
        .read_to_end(&mut start)
        .ok()?;
    let (_, kind, help) = BINARY.iter().find(|(magic, ..)| start.starts_with(magic))?;
    let name = printable(&path.display().to_string());
    let problem = format!("{name} seems to be {kind}, and a topology must be text");
    Some(Error::input(problem).with_help(*help))
}

/// Returns an error that says what the file seems to be, if the file shows signs that no edge list would.
pub(super) fn guess(source: &Source) -> Option<Error> {
    if let Some(root) = xml::root(source) {
        if root.eq_ignore_ascii_case("html") {
            let help = "download the raw file, and not the page that shows it";
            return Some(seems(source, "a web page", help));
        }
        let kind = format!("XML with the root element {}", quoted(&root));
        return Some(seems(source, &kind, CONVERT));
    }
    let start = |line: &str| line[..line.floor_char_boundary(LINE_START)].to_lowercase();
    let opening = start(source.text.trim_start());
    if let Some((_, kind, help)) = OPENINGS.iter().find(|(sign, ..)| opening.starts_with(sign)) {
        return Some(seems(source, kind, help));
    }
    let sample: Vec<String> = lines(source)
        .take(SAMPLE)
        .map(|line| start(line.text))
        .collect();
    let headings: Vec<String> = sample
        .first()?
        .split([',', ';', '|', '\t', ' '])
        .map(folded)
        .collect();
    let has = |names: &[&str]| {
        headings
            .iter()
            .any(|heading| names.contains(&heading.as_str()))
    };
    if has(&["demands"]) && sample.get(1).is_some_and(|line| line.starts_with("label")) {
        let help = "use the `.graph` file that goes with it";
        return Some(seems(source, "a REPETITA file of demands", help));
    }
    if ENDS.iter().all(|names| has(names)) {
        return None;
    }
    if has(&["time", "timestamp", "ts"])
        && has(&[
            "object", "objectid", "objid", "id", "key", "url", "size", "objsize",
        ])
    {
        return Some(seems(source, "a trace of requests", AS_TRACE));
    }
    if (has(&["lat", "latitude"]) && has(&["lon", "lng", "longitude"]))
        || (has(&["id", "name", "node"]) && has(&["x"]) && has(&["y"]))
    {
        return Some(seems(
            source,
            "a table of nodes and their places",
            USE_LINKS,
        ));
    }
    by_lines(source, &sample)
}

/// Returns an error that says what the file seems to be by `sample`, which holds its first lines in lower case.
fn by_lines(source: &Source, sample: &[String]) -> Option<Error> {
    let any = |sign: fn(&str) -> bool| sample.iter().any(|line| sign(line));
    let most =
        |sign: fn(&str) -> bool| 2 * sample.iter().filter(|line| sign(line)).count() > sample.len();
    let (kind, help) = if most(|line| line.contains(" http/")) {
        ("the log of a web server", AS_TRACE)
    } else if any(|line| line == "[topology]" || line == "[catalog]") {
        (
            "a scenario",
            "give it to `cachenet run`, or name the file that its `topology.file` names",
        )
    } else if any(is_dimacs_problem) {
        ("a DIMACS graph", CONVERT)
    } else if any(|line| line.starts_with("$ns ") || line.starts_with("set ns ")) {
        ("an ns-2 script", CONVERT)
    } else if any(is_python) {
        ("a Python program", CONVERT)
    } else if sample[0].starts_with('[') && sample[0][1..].trim_start().starts_with(['[', '{'])
        || sample[0] == "["
    {
        (
            "a JSON list",
            "export the graph in node-link form, as networkx.node_link_data does",
        )
    } else if most(is_setting) {
        ("a file of settings, such as INI, TOML or YAML", USE_LINKS)
    } else if names_rows_after_columns(sample) {
        (
            "an adjacency matrix with a column too many or out of place",
            "keep the routers' names in the first column, and one column of numbers for each router",
        )
    } else if is_trivial_graph(source) {
        ("in the Trivial Graph Format", CONVERT)
    } else {
        return None;
    };
    Some(seems(source, kind, help))
}

/// Tells whether `line` is the problem line of a DIMACS graph, such as `p edge 10 15`.
fn is_dimacs_problem(line: &str) -> bool {
    matches!(line.split_whitespace().collect::<Vec<_>>()[..],
        ["p", "edge" | "sp" | "max" | "min" | "col", nodes, edges] if is_count(nodes) && is_count(edges))
}

fn is_python(line: &str) -> bool {
    (line.starts_with("from ") && line.contains(" import "))
        || ((line.starts_with("def ") || line.starts_with("class ")) && line.ends_with("):"))
}

/// Whether `line` is `[section]`, `key = value`, `key: value` or an item of a YAML list.
fn is_setting(line: &str) -> bool {
    let after_key = line.trim_start_matches(|c: char| c.is_alphanumeric() || "_-.*".contains(c));
    let has_key = line.starts_with(|c: char| c.is_alphabetic() || c == '*');
    (has_key
        && (after_key.trim_start().starts_with('=')
            || after_key.starts_with(": ")
            || after_key == ":"))
        || line.starts_with("- ")
        || (line.starts_with('[') && line.ends_with(']'))
}

/// Whether three or more of the words in the first line of a table come back as the names of its rows.
fn names_rows_after_columns(sample: &[String]) -> bool {
    let words = |line: &str| -> HashSet<String> {
        let cells = line.split([',', ';', '\t']).map(folded);
        cells
            .filter(|cell| cell.starts_with(char::is_alphabetic))
            .collect()
    };
    let headings = words(&sample[0]);
    let named: Vec<String> = sample[1..]
        .iter()
        .flat_map(|row| &words(row) & &headings)
        .collect();
    let distinct: HashSet<&String> = named.iter().collect();
    distinct.len() >= 3 && distinct.len() == named.len() && 2 * named.len() >= sample.len()
}

/// Whether the file lists nodes as `1 label`, then has a lone `#`, and then pairs of their numbers.
fn is_trivial_graph(source: &Source) -> bool {
    let Some((nodes, edges)) = source.text.split_once("\n#\n") else {
        return false;
    };
    let numbered =
        |line: &str, column: usize| line.split_whitespace().nth(column).is_some_and(is_count);
    nodes.lines().next().is_some()
        && nodes
            .lines()
            .all(|line| numbered(line, 0) && !numbered(line, 1))
        && edges
            .lines()
            .next()
            .is_some_and(|line| numbered(line, 0) && numbered(line, 1))
}

/// Guesses from the shape of its lines what a file is that no reader claims and that shows no sure sign.
pub(super) fn by_shape(source: &Source) -> Option<&'static str> {
    let sample = || lines(source).take(SAMPLE).map(|line| line.words().take(8));
    let all_numbers = sample().flatten().all(|word| is_count(word.text));
    match sample().map(Iterator::count).max()? {
        1 => Some("a list with one item on each line"),
        _ if all_numbers => Some("an adjacency list, since its lines differ in length"),
        _ => Some("prose, or a table whose lines differ in length"),
    }
}
