//! `cachenet completions`.

use clap::CommandFactory;

use super::{Cli, terminal};

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  source <(cachenet completions bash)\n  \
    cachenet completions fish > ~/.config/fish/completions/cachenet.fish")]
pub struct Arguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Cli::command(),
        "cachenet",
        &mut script,
    );
    terminal::print(&String::from_utf8_lossy(&script))
}
