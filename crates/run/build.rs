//! Gives the crate two things: a hash of the source of all layers, by which it knows the checkpoints that it can
//! read, and the chart library for its pages.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::Path;
use std::{env, fs, io};

use base64::Engine;

/// The folders of the crates whose state a checkpoint can hold.
const LAYERS: [&str; 7] = [
    "base", "metrics", "inputs", "policies", "scenario", "solvers", "run",
];

fn hash_folder(folder: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    let entries = fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            hash_folder(&path, hasher)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            fs::read(&path)?.hash(hasher);
        }
    }
    Ok(())
}

/// Writes plotly.js to `path`, compressed with gzip and then as Base64, in which form a page holds it.
fn pack_chart_library(path: &Path) -> io::Result<()> {
    let scripts = plotly::Plot::offline_js_sources();
    let library = scripts
        .split("<script type=\"text/javascript\">")
        .filter_map(|script| script.trim_end().strip_suffix("</script>"))
        .find(|script| script.starts_with("/**\n* plotly.js"))
        .ok_or_else(|| io::Error::other("the crate plotly no longer has plotly.js as a script"))?;
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(library.as_bytes())?;
    let scratch = path.with_extension("part");
    fs::write(
        &scratch,
        base64::engine::general_purpose::STANDARD.encode(packed.finish()?),
    )?;
    fs::rename(scratch, path)
}

fn main() -> io::Result<()> {
    // Cargo gives another folder to a build with another release of plotly, so a file that is there is current.
    let library =
        Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("plotly.js.gz.base64");
    if !library.exists() {
        pack_chart_library(&library)?;
    }
    let mut hasher = DefaultHasher::new();
    env::var_os("CARGO_PKG_VERSION").hash(&mut hasher);
    // A registry's copy of this crate has no siblings, but there the version fixes their source.
    let sources = LAYERS.map(|layer| Path::new("..").join(layer).join("src"));
    for source in sources.iter().filter(|source| source.is_dir()) {
        hash_folder(source, &mut hasher)?;
        println!("cargo::rerun-if-changed={}", source.display());
    }
    println!(
        "cargo::rustc-env=CACHENET_SOURCE_HASH={:016x}",
        hasher.finish()
    );
    println!("cargo::rerun-if-changed=src");
    Ok(())
}
