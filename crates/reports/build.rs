//! Packs plotly.js for the pages.
//!
//! The script comes from its makers' crate `plotly`. Compiling that crate and its macros would take a tenth of the
//! whole build, so `cachenet-base` names it in a way that makes Cargo only download it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use base64::Engine;

/// The folder of the version that `cachenet-base` names.
const CRATE: &str = "plotly-0.14.1";
const SCRIPT: &str = "resource/plotly.min.js";

/// The script in Cargo's folder of downloaded crates.
fn downloaded_script() -> Option<PathBuf> {
    let home = env::var_os("CARGO_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".cargo")))?;
    let registries = fs::read_dir(home.join("registry/src")).ok()?.flatten();
    registries
        .map(|registry| registry.path().join(CRATE).join(SCRIPT))
        .find(|script| script.exists())
}

/// The script where `cargo metadata` says that it is. That is slower, but also finds a vendored crate.
fn listed_script() -> Option<PathBuf> {
    let output = Command::new(env::var_os("CARGO")?)
        .args(["metadata", "--format-version=1"])
        .output()
        .ok()?;
    let metadata = String::from_utf8(output.stdout).ok()?;
    let manifests = metadata
        .split(r#""manifest_path":""#)
        .filter_map(|rest| rest.split('"').next());
    manifests
        .map(|manifest| Path::new(manifest).with_file_name(SCRIPT))
        .find(|script| script.exists())
}

/// Writes plotly.js compressed with gzip and then as Base64, in which form a page holds it.
fn main() -> io::Result<()> {
    let script = downloaded_script().or_else(listed_script).ok_or_else(|| {
        io::Error::other(format!("the crate {CRATE} is missing; run `cargo fetch`"))
    })?;
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(&fs::read(script)?)?;
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(
        folder.join("plotly.js.gz.base64"),
        base64::engine::general_purpose::STANDARD.encode(packed.finish()?),
    )?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
