//! The studies of five papers. Each is ordinary scenario files, and claims that are judged from
//! their results.

mod check;
mod claim;
mod fgpc;
mod file;
mod findings;
mod min;
mod nakamura;
mod publish;
mod quantity;
mod rossini;
mod runs;
mod tortelli;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::report::{Chart, OutputFolder};
use cachenet_base::choice::same_word;
use cachenet_base::disk;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::quoted;
use cachenet_metrics::results::{FORMAT, Task};
use cachenet_run::{Options, answer};
use cachenet_scenario::Scenario;
pub use check::Outcome;
pub use claim::{Claim, Reading, Verdict};
use file::File;
use findings::Findings;
pub use findings::Remark;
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
    /// The paper's main result, in a sentence of ours.
    main_result: &'static str,
    files: &'static [File],
    judge: fn(&Runs, &mut Findings),
}

/// One paper at a glance.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Overview {
    /// The study's name.
    pub study: &'static str,
    /// The paper's authors and title.
    pub paper: &'static str,
    /// The paper's main result.
    pub main_result: &'static str,
    /// What our runs find of the main result.
    pub ours: String,
    /// How many of the paper's claims have each verdict, by [`Verdict::name`].
    pub verdicts: IndexMap<&'static str, usize>,
}

/// Which studies to reproduce, and how.
#[derive(Clone)]
pub struct Studies {
    chosen: Vec<&'static Study>,
    quick: bool,
    settings: Vec<(String, String)>,
}

/// The verdicts on some studies.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reproduction {
    /// The version of this format.
    pub format: u32,
    /// The release that made the verdicts.
    pub version: &'static str,
    /// The names of the studies.
    pub studies: Vec<&'static str>,
    /// Whether the runs were cut short.
    pub quick: bool,
    /// The keys that were set in every scenario, with their values.
    pub settings: Vec<(String, String)>,
    /// Each paper's main result beside ours, and its counts of verdicts.
    pub papers: Vec<Overview>,
    /// Each published number and claim, beside ours.
    pub claims: Vec<Claim>,
    /// Slips in the papers, with their corrections.
    pub errata: Vec<Remark>,
    /// Our own experiments, which the papers make no claim about.
    pub beyond: Vec<Remark>,
    /// The papers' figures, drawn again. Each one's name starts with its study's.
    #[serde(skip)]
    pub charts: Vec<Chart>,
}

impl Reproduction {
    /// Judges a study from its `runs`.
    fn add(&mut self, study: &Study, runs: &Runs) {
        let mut findings = Findings {
            study: study.name,
            ..Findings::default()
        };
        (study.judge)(runs, &mut findings);
        let claims = || findings.claims.iter();
        let count = |verdict| claims().filter(|claim| claim.verdict == verdict).count();
        self.papers.push(Overview {
            study: study.name,
            paper: study.paper,
            main_result: study.main_result,
            verdicts: Verdict::ALL
                .map(|verdict| (verdict.name(), count(verdict)))
                .into(),
            ours: findings.headline,
        });
        self.claims.extend(findings.claims);
        self.errata.extend(findings.errata);
        self.beyond.extend(findings.beyond);
        self.charts.extend(findings.charts);
    }
}

impl Studies {
    /// The studies with these `names`, or all five if there are none.
    pub fn new(names: &[impl AsRef<str>]) -> Result<Self> {
        let is = |study: &Study, name: &str| same_word(study.name, name) || same_word("all", name);
        let mut given = names.iter().map(AsRef::as_ref);
        if let Some(name) = given.find(|name| !STUDIES.iter().any(|study| is(study, name))) {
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

    /// Makes the runs fewer and shorter, so that they take seconds. More claims are then too close
    /// to tell.
    #[must_use]
    pub fn quick(mut self, quick: bool) -> Self {
        self.quick = quick;
        self
    }

    /// Sets a key in every scenario, as [`ScenarioFile::set`](cachenet_scenario::ScenarioFile::set) does.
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
                let path = folder.join(study.name).join(format!("{}.toml", file.name));
                files.push((path, file.exported(study.paper)));
            }
        }
        let is_edited = |(path, text): &&(PathBuf, String)| {
            std::fs::read(path).is_ok_and(|old| old != text.as_bytes())
        };
        if let Some((path, _)) = files.iter().find(is_edited).filter(|_| !replace) {
            let problem = format!("{} exists already, and differs", path.display());
            return Err(Error::input(problem).with_help("choose another folder, or add --force"));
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
            runs.extend(file.scenarios(self.quick, &self.settings)?);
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
            papers: Vec::new(),
            claims: Vec::new(),
            errata: Vec::new(),
            beyond: Vec::new(),
            charts: Vec::new(),
        };
        folder.map_or(Ok(()), |folder| reproduction.check(folder))?;
        let planned = self.chosen.iter().map(|study| self.runs_of(study));
        let planned = planned.collect::<Result<Vec<_>>>()?;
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
            reproduction.add(study, &runs);
        }
        folder.map_or(Ok(()), |folder| reproduction.write(folder))?;
        Ok(reproduction)
    }
}
