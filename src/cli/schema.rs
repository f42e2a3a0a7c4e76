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
    /// Print the keys of scenarios as Markdown instead
    #[arg(long, conflicts_with = "what")]
    markdown: bool,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    if arguments.markdown {
        let tables = cachenet_scenario::keys::markdown();
        return terminal::print(&format_args!(
            "# Keys\n\nThis page is the output of `cachenet schema --markdown`.\n{tables}"
        ));
    }
    terminal::print_json(&crate::schema(&arguments.what)?)
}
