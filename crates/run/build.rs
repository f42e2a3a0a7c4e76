//! Gives the crate a hash of the source of all layers up to it, by which it knows the checkpoints that it can read.

use std::hash::{DefaultHasher, Hash, Hasher};

use std::path::Path;
use std::{env, fs, io};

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

fn main() -> io::Result<()> {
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
