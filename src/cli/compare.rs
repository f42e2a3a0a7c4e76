//! `cachenet compare`.

use crate::Task;

use super::common::ModelArguments;

/// Simulate and solve a scenario, and show the model's error
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet compare my.toml\n  cachenet compare my.toml --method mca-che"
)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    arguments.model.answer(Task::Compare)
}
