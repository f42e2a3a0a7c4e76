//! `cachenet run`.

use super::common::SweepArguments;

/// Simulate a scenario
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cachenet run my.toml\n  \
    cachenet run my.toml --set caches.size=500 --set caches.admission=lcd --out results\n  \
    cachenet run my.toml --set 'sweep.caches.size=[100, 1000]' --set run.precision=1%")]
pub struct Arguments {
    #[command(flatten)]
    scenario: SweepArguments,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    arguments.scenario.answer(crate::Task::Run, None)
}
