//! Reading results back.

use std::path::{Path, PathBuf};

use cachenet_base::disk;
use cachenet_base::error::{Error, Result};
use cachenet_metrics::results::{FORMAT, Results};

pub(super) const RESULTS: &str = "results.json";
/// How the name of a journal's folder begins.
pub(super) const UNFINISHED: &str = "unfinished";

pub(super) fn shard_files(folder: &Path) -> Vec<PathBuf> {
    disk::entries(folder, |name| {
        name.starts_with("shard-") && name.contains("-of-") && name.ends_with(".json")
    })
}

pub(super) fn journals(folder: &Path) -> Vec<PathBuf> {
    let mut found = disk::entries(folder, |name| name.starts_with(UNFINISHED));
    found.retain(|path| cachenet_run::journal::is_journal(path));
    found
}

/// `path`, or its results if it is a folder.
pub(crate) fn file_in(path: &Path) -> PathBuf {
    if path.is_dir() {
        path.join(RESULTS)
    } else {
        path.to_owned()
    }
}

/// Reads a file of results, or the `results.json` of a folder.
pub fn read_results(path: &Path) -> Result<Results> {
    read_as(path, "results", |results: &Results| results.format)
}

/// The same for `what` else may be saved there, which has a `format`.
pub(crate) fn read_as<T: serde::de::DeserializeOwned>(
    path: &Path,
    what: &str,
    format: fn(&T) -> u32,
) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Head {
        format: u32,
    }

    let file = file_in(path);
    let refusal = |problem: String, help: &str| {
        Error::input(format!("{} {problem}", path.display())).with_help(help)
    };
    let later = |format| {
        refusal(
            format!("is in format {format}, and this release reads up to {FORMAT}"),
            "use a later release",
        )
    };
    match disk::read_json::<T>(&file) {
        Ok(saved) if format(&saved) <= FORMAT => Ok(saved),
        Ok(saved) => Err(later(format(&saved))),
        Err(cause) => Err(match disk::read_json::<Head>(&file) {
            Ok(Head { format }) if format > FORMAT => later(format),
            _ if file.exists() => refusal(
                format!("does not hold {what}: {cause}"),
                "give what --out or --json wrote",
            ),
            _ if !journals(path).is_empty() => refusal(
                "holds an unfinished run".to_owned(),
                "run the same command again",
            ),
            _ if !shard_files(path).is_empty() => {
                refusal("holds shards".to_owned(), "join them with `cachenet merge`")
            }
            _ => refusal(
                format!("holds no results: {cause}"),
                "give a folder that --out wrote",
            ),
        }),
    }
}

/// Reads the shards in a folder, or the one in a file, each with its file's name, for
/// [`merge`](cachenet_run::combine::merge).
pub fn read_shards(path: &Path) -> Result<Vec<(String, Results)>> {
    let mut files = shard_files(path);
    // A shard that has not finished is for the merge to name as missing.
    files.extend((files.is_empty() && journals(path).is_empty()).then(|| path.to_owned()));
    files
        .iter()
        .map(|file| Ok((file.display().to_string(), read_results(file)?)))
        .collect()
}
