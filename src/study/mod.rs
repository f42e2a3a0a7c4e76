//! The studies of five papers. Each is ordinary scenario files, and claims that are judged from
//! their results.

mod claim;
mod fgpc;
mod min;
mod nakamura;
mod publish;
mod rossini;
mod runs;
mod tortelli;

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::choice::same_word;
use crate::disk;
use crate::error::{Error, Result, suggest};
use crate::experiment::{Options, answer};
use crate::metrics::results::{FORMAT, Task};
use crate::report::{Chart, OutputFolder};
use crate::scenario::{Scenario, ScenarioFile};
use crate::text::quoted;
pub use claim::Claim;
use claim::Findings;
use runs::Runs;

const STUDIES: &[Study] = &[
    nakamura::STUDY,
    min::STUDY,
    rossini::STUDY,
    fgpc::STUDY,
    tortelli::STUDY,
];

struct Study {
    name: &'static str,
    paper: &'static str,
    files: &'static [File],
    judge: fn(&Runs) -> Findings,
}

/// A scenario file of a study.
struct File {
    name: &'static str,
    text: &'static str,
    task: Task,
    /// Further models to solve it with.
    methods: &'static [&'static str],
    /// What a quick run sets.
    quick: &'static [(&'static str, &'static str)],
}

macro_rules! file_of {
    ($study:literal / $name:literal, $task:ident, $methods:expr, $quick:expr) => {
        super::File {
            name: $name,
            text: include_str!(concat!("scenarios/", $study, "/", $name, ".toml")),
            task: crate::metrics::results::Task::$task,
            methods: $methods,
            quick: $quick,
        }
    };
}
use file_of;

/// Which studies to reproduce, and how.
#[derive(Clone)]
pub struct Studies {
    chosen: Vec<&'static Study>,
    quick: bool,
    settings: Vec<(String, String)>,
}

/// The verdicts on some studies.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reproduction {
    /// The version of this format.
    pub format: u32,
    /// The release that made it.
    pub version: &'static str,
    /// The names of the studies.
    pub studies: Vec<&'static str>,
    /// Whether the runs were cut short.
    pub quick: bool,
    /// The keys that were set in every scenario, with their values.
    pub settings: Vec<(String, String)>,
    /// Each published number and claim, beside ours.
    pub claims: Vec<Claim>,
    /// The papers' figures, drawn again. Each one's name starts with its study's.
    #[serde(skip)]
    pub charts: Vec<Chart>,
}

impl Studies {
    /// The studies with these `names`, or all five if there are none.
    pub fn new(names: &[impl AsRef<str>]) -> Result<Self> {
        let is = |study: &Study, name: &str| same_word(study.name, name) || same_word("all", name);
        if let Some(name) = names
            .iter()
            .map(AsRef::as_ref)
            .find(|name| !STUDIES.iter().any(|study| is(study, name)))
        {
            return Err(Error::input(format!("there is no study {}", quoted(name)))
                .with_help(suggest(name, STUDIES.iter().map(|study| study.name))));
        }
        let chosen = STUDIES
            .iter()
            .filter(|study| names.is_empty() || names.iter().any(|name| is(study, name.as_ref())));
        Ok(Self {
            chosen: chosen.collect(),
            quick: false,
            settings: Vec::new(),
        })
    }

    /// Makes the runs fewer and shorter, so that they take seconds. Noise may then turn a close
    /// verdict.
    #[must_use]
    pub fn quick(mut self, quick: bool) -> Self {
        self.quick = quick;
        self
    }

    /// Sets a key in every scenario, as [`ScenarioFile::set`] does.
    #[must_use]
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.settings.push((key.to_owned(), value.to_owned()));
        self
    }

    /// Writes the scenario files to a folder for each study in `folder`, and gives their paths. A
    /// file that has been edited is kept, and nothing written, unless it may be replaced.
    pub fn export(&self, folder: &Path, replace: bool) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for study in &self.chosen {
            for file in study.files {
                let command = if file.task == Task::Compare {
                    "compare"
                } else {
                    "run"
                };
                let mut text = format!(
                    "# From {}.\n#   cachenet {command} {}.toml\n",
                    study.paper, file.name
                );
                text.extend(file.methods.iter().map(|method| {
                    format!("#   cachenet model {}.toml --method {method}\n", file.name)
                }));
                files.push((
                    folder.join(study.name).join(format!("{}.toml", file.name)),
                    text + file.text,
                ));
            }
        }
        let is_edited = |(path, text): &&(PathBuf, String)| {
            std::fs::read(path).is_ok_and(|old| old != text.as_bytes())
        };
        if let Some((path, _)) = files.iter().find(is_edited).filter(|_| !replace) {
            return Err(
                Error::input(format!("{} exists already, and differs", path.display()))
                    .with_help("choose another folder, or add --force"),
            );
        }
        self.chosen
            .iter()
            .try_for_each(|study| disk::make_folder(&folder.join(study.name)))?;
        files
            .into_iter()
            .map(|(path, text)| disk::write_whole(&path, &text).map(|()| path))
            .collect()
    }

    /// Each run of a study: its name, its scenario and what to do with it.
    fn runs_of(&self, study: &Study) -> Result<Vec<(String, Scenario, Task)>> {
        let mut runs = Vec::new();
        for file in study.files {
            let mut written = ScenarioFile::parse(file.text)?;
            let given = self.settings.iter().map(|(key, value)| (&**key, &**value));
            for (key, value) in file
                .quick
                .iter()
                .copied()
                .filter(|_| self.quick)
                .chain(given)
            {
                written.set(key, value)?;
            }
            runs.push((file.name.to_owned(), written.resolve()?, file.task));
            for method in file.methods {
                runs.push((
                    format!("{}-{method}", file.name),
                    written.set("model.method", method)?.resolve()?,
                    Task::Model,
                ));
            }
        }
        Ok(runs)
    }

    /// Runs the studies and judges their claims. With a `folder`, every run is saved there as by
    /// [`OutputFolder::answer`], and so are the verdicts and the figures.
    pub fn reproduce(
        &self,
        options: &Options,
        folder: Option<&OutputFolder>,
    ) -> Result<Reproduction> {
        let mut reproduction = Reproduction {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION"),
            studies: self.chosen.iter().map(|study| study.name).collect(),
            quick: self.quick,
            settings: self.settings.clone(),
            claims: Vec::new(),
            charts: Vec::new(),
        };
        folder.map_or(Ok(()), |folder| reproduction.check(folder))?;
        let planned: Vec<_> = self
            .chosen
            .iter()
            .map(|study| self.runs_of(study))
            .collect::<Result<_>>()?;
        let count = planned.iter().map(Vec::len).sum::<usize>();
        let mut begun = 0;
        for (study, planned) in self.chosen.iter().zip(planned) {
            let mut runs = Runs::default();
            for (name, scenario, task) in planned {
                begun += 1;
                options.note(&format!("[{begun}/{count}] {} {name}", study.name));
                // The warnings are about the papers' own settings, which the verdicts speak to.
                let options = options.without_warnings();
                let results = match folder {
                    Some(folder) => folder
                        .inside(&format!("{}/{name}", study.name))
                        .answer(&scenario, task, &options)?,
                    None => answer(&scenario, task, &options)?,
                };
                runs.add(name, results);
            }
            let Findings { claims, charts } = (study.judge)(&runs);
            reproduction
                .claims
                .extend(claims.into_iter().map(|claim| Claim {
                    study: study.name,
                    ..claim
                }));
            reproduction
                .charts
                .extend(charts.into_iter().map(|chart| Chart {
                    name: format!("{}-{}", study.name, chart.name),
                    ..chart
                }));
        }
        folder.map_or(Ok(()), |folder| reproduction.write(folder))?;
        Ok(reproduction)
    }
}
