//! The scenario files of a study, and the runs that are made from each.

use cachenet_base::error::Result;
use cachenet_metrics::results::Task;
use cachenet_scenario::{Scenario, ScenarioFile};

/// Keys with their values, as `--set` takes them.
pub(super) type Settings = &'static [(&'static str, &'static str)];

/// A scenario file of a study.
pub(super) struct File {
    pub name: &'static str,
    pub text: &'static str,
    pub task: Task,
    pub variants: &'static [Variant],
    /// The settings that a quick run applies.
    pub quick: Settings,
}

/// A further run of a file, for another reading of the paper or another model. Its results are
/// named after the file and the variant, as in `line-refined`.
#[derive(Clone, Copy)]
pub(super) struct Variant(pub &'static str, pub Task, pub &'static [Settings]);

macro_rules! file_of {
    ($study:literal / $name:literal, $task:ident, $variants:expr, $quick:expr) => {
        crate::study::file::File {
            name: $name,
            text: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/src/study/scenarios/",
                $study,
                "/",
                $name,
                ".toml"
            )),
            task: cachenet_metrics::results::Task::$task,
            variants: $variants,
            quick: $quick,
        }
    };
}
pub(super) use file_of;

impl File {
    /// The name, the task and the settings of each run.
    fn runs(&self) -> impl Iterator<Item = (String, Task, Vec<(&'static str, &'static str)>)> {
        let varied = self.variants.iter().map(|Variant(name, task, settings)| {
            (format!("{}-{name}", self.name), *task, settings.concat())
        });
        [(self.name.to_owned(), self.task, Vec::new())]
            .into_iter()
            .chain(varied)
    }

    /// Resolves each run of the file, and gives it with its name and task. A variant's settings come after the user's.
    pub fn scenarios(
        &self,
        is_quick: bool,
        settings: &[(String, String)],
    ) -> Result<Vec<(String, Scenario, Task)>> {
        let mut scenarios = Vec::new();
        for (name, task, own) in self.runs() {
            let mut written = ScenarioFile::parse(self.text)?;
            let quick = self.quick.iter().copied().filter(|_| is_quick);
            let given = settings.iter().map(|(key, value)| (&**key, &**value));
            for (key, value) in quick.chain(given).chain(own) {
                written.set(key, value)?;
            }
            scenarios.push((name, written.resolve()?, task));
        }
        Ok(scenarios)
    }

    /// The file as it is exported, under a comment that cites the `paper` and has the command of
    /// each run.
    pub fn exported(&self, paper: &str) -> String {
        let mut text = format!("# From {paper}.\n");
        for (_, task, settings) in self.runs() {
            let command = match task {
                Task::Run => "run",
                Task::Model => "model",
                _ => "compare",
            };
            text += &format!("#   cachenet {command} {}.toml", self.name);
            for (key, value) in settings {
                text += &format!(" --set '{key}={value}'");
            }
            text += "\n";
        }
        text + self.text
    }
}
