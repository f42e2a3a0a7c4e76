//! `cachenet schema`.

use super::terminal;

/// Print the JSON Schema of scenarios, or of what a command prints with --json
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet schema > scenario.schema.json\n  cachenet schema results"
)]
pub struct Arguments {
    /// scenario; results, for run, model, compare and merge; or plan, trace, fit, topology, fib, reproduce or list
    #[arg(default_value = "scenario")]
    what: String,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    terminal::print_json(&crate::schema(&arguments.what)?)
}
