//! `cachenet model`.

use crate::Task;

use super::common::ModelArguments;

/// Solve a scenario analytically
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet model my.toml\n  cachenet model my.toml --method mca-che --json"
)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    arguments.model.answer(Task::Model)
}
