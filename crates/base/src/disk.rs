//! Writing each file whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::sorting::Arrange;

/// How the names of files that are still being written begin.
pub const SCRATCH: &str = ".cachenet-";

/// A hidden file in `folder`, which is removed unless it is persisted.
pub fn scratch_file(folder: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // Leaves the permissions to the umask, as for any other file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(SCRATCH).tempfile_in(folder)
}

/// A complete file that is waiting to take its name.
pub struct Staged {
    file: tempfile::TempPath,
    pub path: PathBuf,
}

impl Staged {
    /// Writes the file for `path` in the folder `scratch`, which is on the same file system.
    pub fn new(
        path: PathBuf,
        scratch: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let fill = || {
            let mut out = BufWriter::new(scratch_file(scratch)?);
            write(&mut out)?;
            let file = out.into_inner().map_err(io::IntoInnerError::into_error)?;
            file.as_file().sync_all().map(|()| file.into_temp_path())
        };
        Ok(Self {
            file: fill().map_err(|cause| Error::writing(&path, cause))?,
            path,
        })
    }

    pub fn publish(self) -> Result<()> {
        make_folder(folder_of(&self.path))?;
        self.file
            .persist(&self.path)
            .map_err(|failure| Error::writing(&self.path, failure.error))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

pub fn make_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::writing(path, cause))
}

/// Writes a file so that a reader finds either all of `contents` or what was there before.
pub fn write_whole(path: &Path, contents: &str) -> Result<()> {
    Staged::new(path.to_owned(), folder_of(path), |out| {
        out.write_all(contents.as_bytes())
    })?
    .publish()
}

/// Like [`write_whole`], for compact JSON.
pub fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    Staged::new(path.to_owned(), folder_of(path), |out| {
        Ok(serde_json::to_writer(out, value)?)
    })?
    .publish()
}

/// The JSON in a file that this crate wrote.
pub fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> io::Result<T> {
    let bytes = fs::read(path)?;
    Ok(serde_json::from_slice(
        bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes),
    )?)
}

/// The entries of `folder` whose names are `wanted`, in order. None if it cannot be read.
pub fn entries(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let all = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = all
        .filter(|entry| entry.file_name().to_str().is_some_and(&wanted))
        .map(|entry| entry.path())
        .collect();
    paths.arrange();
    paths
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::writing(path, cause)),
        _ => Ok(()),
    }
}
