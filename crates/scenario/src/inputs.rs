//! The files that a scenario names. Each is read once, however many points of a sweep use it.

use std::any::Any;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::Value as Json;

use super::custom::Definitions;
use super::document::Node;
use super::field::Field;
use super::overrides::is_from_set;
use cachenet_base::error::Result;
use cachenet_base::locking::lock;
use cachenet_inputs::workload::trace::paths;

#[derive(Debug)]
pub(super) struct Inputs {
    /// What paths are relative to.
    directory: PathBuf,
    pub definitions: Definitions,
    /// The hashes that stored results give for their files.
    earlier: Option<Node>,
    /// The values that were taken for paths, each with its absolute path.
    paths: Mutex<Vec<(Node, String)>>,
    known: Arc<Mutex<Known>>,
}

#[derive(Debug, Default)]
struct Known {
    contents: HashMap<String, Arc<dyn Any + Send + Sync>>,
    fingerprints: BTreeMap<String, String>,
}

/// A file that a scenario names.
pub(super) struct Named {
    /// As messages show it.
    pub path: PathBuf,
    pub absolute: String,
}

impl Named {
    pub fn new(path: PathBuf) -> Self {
        let absolute = path.canonicalize().or_else(|_| std::path::absolute(&path));
        Self {
            absolute: absolute
                .as_ref()
                .unwrap_or(&path)
                .to_string_lossy()
                .into_owned(),
            path,
        }
    }
}

/// The paths whose hash is `now` another than the `stored` one. A file that only one of the two has
/// is not among them.
pub fn changed_files<'a>(
    stored: &'a BTreeMap<String, String>,
    now: &BTreeMap<String, String>,
) -> impl Iterator<Item = &'a str> {
    stored
        .iter()
        .filter(|&(path, hash)| now.get(path).is_some_and(|new| new != hash))
        .map(|(path, _)| path.as_str())
}

impl Inputs {
    pub fn new(directory: &Path, definitions: Definitions, earlier: Option<Node>) -> Self {
        Self {
            directory: directory.to_owned(),
            definitions,
            earlier,
            paths: Mutex::default(),
            known: Arc::default(),
        }
    }

    /// These inputs, with all that the `other` has read or will read.
    pub fn sharing(self, other: &Self) -> Self {
        Self {
            known: Arc::clone(&other.known),
            ..self
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        lock(&self.known)
    }

    /// A path in the file is relative to the file. One from `--set` is first tried from the working
    /// directory.
    pub fn locate(&self, field: &Field) -> Result<Named> {
        let written = PathBuf::from(field.text()?);
        let beside = self.directory.join(&written);
        let is_there =
            |path: &Path| path.exists() || (paths::is_pattern(path) && paths::expand(path).is_ok());
        let is_from_here = is_from_set(&field.node) && (is_there(&written) || !is_there(&beside));
        let Named { path, absolute } = Named::new(if is_from_here { written } else { beside });
        let mut paths = lock(&self.paths);
        if !paths.iter().any(|(node, _)| node.is_at(&field.node)) {
            paths.push((field.node.clone(), absolute.clone()));
        }
        Ok(Named { path, absolute })
    }

    /// What `work` gives, which is done only once for each `key`.
    pub fn remember<T: Any + Send + Sync>(
        &self,
        key: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let known = self
            .known()
            .contents
            .get(key)
            .and_then(|any| Arc::clone(any).downcast().ok());
        known.map_or_else(
            || {
                work()
                    .map(Arc::new)
                    .inspect(|new| _ = self.known().contents.insert(key.to_owned(), new.clone()))
            },
            Ok,
        )
    }

    /// What `read` makes of a file in the `manner` named. It also gives a hash that tells when the
    /// file has changed.
    pub fn read<T: Any + Send + Sync>(
        &self,
        file: &Named,
        manner: &str,
        read: impl FnOnce(&Path) -> Result<(T, u64)>,
    ) -> Result<Arc<T>> {
        self.remember(&format!("{manner} {}", file.absolute), || {
            let (contents, hash) = read(&file.path)?;
            self.known()
                .fingerprints
                .insert(file.absolute.clone(), format!("{hash:016x}"));
            Ok(contents)
        })
    }

    /// The hash of each file that has been read, by its absolute path.
    pub fn fingerprints(&self) -> BTreeMap<String, String> {
        self.known().fingerprints.clone()
    }

    /// A warning for each file that has been read and is not as it was for the stored results.
    pub fn changes(&self) -> Vec<String> {
        let files = self.earlier.iter().flat_map(Node::entries);
        let stored = files
            .map(|file| {
                (
                    file.key.clone(),
                    file.node.to_json().as_str().unwrap_or_default().to_owned(),
                )
            })
            .collect();
        changed_files(&stored, &self.known().fingerprints)
            .map(|path| format!("{path} has changed since these results were made"))
            .collect()
    }

    /// `node` with every path in it that has been located made absolute.
    pub fn to_json(&self, node: &Node) -> Json {
        let paths = lock(&self.paths);
        node.to_json_with(&|text| {
            paths
                .iter()
                .find(|(path, _)| path.is_at(text))
                .map(|(_, to)| to.as_str().into())
        })
    }
}
