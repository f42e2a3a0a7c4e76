//! The `cachenet` command. Each subcommand parses its arguments, calls the library and prints.

mod common;
mod compare;
mod init;
mod list;
mod merge;
mod model;
mod plan;
mod report;
mod reproduce;
mod run;
mod terminal;
mod topology;
mod trace;

use std::process::ExitCode;

use cachenet::ErrorKind;
use clap::{Parser, Subcommand};

/// Simulate and model a network of caches (CCN/NDN, CDN) from one scenario file.
#[derive(Parser)]
#[command(version, after_help = "Start with:\n  cachenet init my.toml\n  cachenet run my.toml")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Model(model::Arguments),
    Compare(compare::Arguments),
    Plan(plan::Arguments),
    Reproduce(reproduce::Arguments),
    Report(report::Arguments),
    Merge(merge::Arguments),
    Init(init::Arguments),
    List(list::Arguments),
    Topology(topology::Arguments),
    Trace(trace::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(arguments) => run::execute(&arguments),
        Command::Model(arguments) => model::execute(&arguments),
        Command::Compare(arguments) => compare::execute(&arguments),
        Command::Plan(arguments) => plan::execute(&arguments),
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
            ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
        },
        |()| ExitCode::SUCCESS,
    )
}
