//! The `cachenet` command. Each subcommand parses its arguments, calls the library and prints.

mod common;
mod compare;
mod completions;
mod explore;
mod init;
mod list;
mod merge;
mod model;
mod plan;
mod report;
mod reproduce;
mod run;
mod schema;
mod signals;
mod terminal;
mod topology;
mod trace;

use std::ffi::OsString;

use crate::ErrorKind;
use clap::{Parser, Subcommand};

/// Simulate and model a network of caches (CCN/NDN, CDN) from one scenario file.
#[derive(Parser)]
#[command(
    name = "cachenet",
    version,
    after_help = "Start with:\n  cachenet init my.toml\n  cachenet run my.toml"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Model(model::Arguments),
    Compare(compare::Arguments),
    Plan(Box<plan::Arguments>),
    Explore(explore::Arguments),
    Reproduce(reproduce::Arguments),
    Report(report::Arguments),
    Merge(merge::Arguments),
    Topology(topology::Arguments),
    Trace(Box<trace::Arguments>),
    Init(init::Arguments),
    List(list::Arguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

/// Runs the command with these `arguments`, of which the first is its name, and gives its exit
/// status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Cli::parse_from(arguments).command {
        Command::Completions(arguments) => completions::execute(&arguments),
        Command::Run(arguments) => run::execute(&arguments),
        Command::Model(arguments) => model::execute(&arguments),
        Command::Compare(arguments) => compare::execute(&arguments),
        Command::Plan(arguments) => plan::execute(&arguments),
        Command::Explore(arguments) => explore::execute(&arguments),
        Command::Schema(arguments) => schema::execute(&arguments),
        Command::Reproduce(arguments) => reproduce::execute(&arguments),
        Command::Report(arguments) => report::execute(&arguments),
        Command::Merge(arguments) => merge::execute(&arguments),
        Command::Init(arguments) => init::execute(&arguments),
        Command::List(arguments) => list::execute(&arguments),
        Command::Topology(arguments) => topology::execute(&arguments),
        Command::Trace(arguments) => trace::execute(&arguments),
    };
    outcome.map_or_else(
        |error| {
            terminal::note(&error);
            if error.kind() == ErrorKind::Input {
                2
            } else {
                1
            }
        },
        |()| 0,
    )
}
