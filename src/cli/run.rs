//! `cachenet run`.

use crate::common::SweepArguments;

/// Simulate a scenario
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cachenet run my.toml\n  \
    cachenet run my.toml --set caches.size=500 --set caches.admission=lcd --out results")]
pub struct Arguments {
    #[command(flatten)]
    scenario: SweepArguments,
}

pub fn execute(arguments: &Arguments) -> cachenet::Result<()> {
    arguments.scenario.answer(cachenet::Task::Run, None)
}
