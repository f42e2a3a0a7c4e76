//! The files that a pattern such as `logs/access.log*` stands for.

use std::path::{Path, PathBuf};

use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;
use cachenet_base::text::decimals::whole;

/// The most files in one trace.
pub(crate) const MAX_FILES: usize = 100_000;

/// Whether `path` is a pattern, and not the name of a file that happens to have such marks.
pub fn is_pattern(path: &Path) -> bool {
    !path.exists() && path.to_string_lossy().contains(['*', '?', '['])
}

/// The files that the pattern `path` matches, sorted by name with numbers in order. Any other path gives itself.
pub fn expand(path: &Path) -> Result<Vec<PathBuf>> {
    if !is_pattern(path) {
        return Ok(vec![path.to_owned()]);
    }
    let refusal = |problem: &str| {
        Error::input(format!("the pattern {} {problem}", path.display())).with_help(
            "check the folder and the pattern, in which * stands for any part of a name and ? for one letter",
        )
    };
    // The folders that exist are names, whatever marks they have.
    let folder = path
        .ancestors()
        .find(|folder| folder.is_dir())
        .unwrap_or(Path::new(""));
    let escaped = PathBuf::from(glob::Pattern::escape(&folder.to_string_lossy()));
    let pattern = escaped.join(path.strip_prefix(folder).unwrap_or(path));
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let found = glob::glob_with(&pattern.to_string_lossy(), options)
        .map_err(|cause| refusal(&format!("is not valid: {}", cause.msg)))?;
    let mut files = Vec::new();
    for entry in found {
        let entry = entry.map_err(|cause| refusal(&format!("cannot be followed: {cause}")))?;
        files.extend((!entry.is_dir()).then_some(entry));
        if files.len() > MAX_FILES {
            return Err(refusal("matches more than the limit of 100,000 files"));
        }
    }
    if files.is_empty() {
        return Err(refusal("matches no file"));
    }
    files.arrange_by_key(|file| natural_order(file));
    Ok(files)
}

/// The files of all `paths` in their order, each once.
pub fn expand_all(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    let mut files = indexmap::IndexMap::new();
    for path in paths {
        for file in expand(path.as_ref())? {
            files
                .entry(file.canonicalize().unwrap_or_else(|_| file.clone()))
                .or_insert(file);
        }
    }
    Ok(files.into_values().collect())
}

/// A key by which `part2` sorts before `part10`.
fn natural_order(path: &Path) -> Vec<(Option<u64>, Vec<u8>)> {
    let runs = path
        .as_os_str()
        .as_encoded_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (whole(run), run.to_vec())).collect()
}
