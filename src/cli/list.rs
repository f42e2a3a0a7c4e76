//! `cachenet list`.

use crate::{Error, Result};
use cachenet_reports::report::{self, Family};

use super::terminal;

/// List the policies, topologies, distributions and metrics, with their parameters
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cachenet list\n  cachenet list admission")]
pub struct Arguments {
    /// Only this family, such as admission
    family: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let mut families = report::reference();
    if let Some(name) = &arguments.family {
        let names: Vec<&str> = families.iter().map(|family| family.name).collect();
        families.retain(|family| family.name.eq_ignore_ascii_case(name));
        if families.is_empty() {
            return Err(Error::input(format!("there is no family `{name}`"))
                .with_help(format!("choose from: {}", names.join(", "))));
        }
    }
    if arguments.json {
        return terminal::print_json(&families);
    }
    let (title, section): (&str, fn(&Family) -> String) = match arguments.markdown {
        true => (
            "# Kinds and metrics\n\nThis page is the output of `cachenet list --markdown`.\n\n",
            Family::to_markdown,
        ),
        false => ("", Family::to_string),
    };
    terminal::print(&format_args!(
        "{title}{}",
        families.iter().map(section).collect::<Vec<_>>().join("\n")
    ))
}
