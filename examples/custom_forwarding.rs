//! A forwarding strategy from outside the library, beside two of its own:
//! `cargo run --release --example custom_forwarding`.

use cachenet::policy::{Forwarding, Interest, NextHop};
use cachenet::{Result, ScenarioFile};

/// Sends a miss to the nearest neighbour that has a copy, and otherwise on towards the repository.
struct AskNeighbours;

impl Forwarding for AskNeighbours {
    fn next_hop(&mut self, interest: &Interest) -> Result<NextHop> {
        let holders = interest
            .neighbours
            .iter()
            .filter(|neighbour| neighbour.has_copy);
        Ok(
            match holders.min_by(|a, b| a.delay_s.total_cmp(&b.delay_s)) {
                Some(holder) => NextHop::Neighbour(holder.router),
                None => NextHop::TowardsRepository,
            },
        )
    }
}

fn main() -> Result<()> {
    let mut file = ScenarioFile::parse(include_str!("abilene.toml"))?;
    file.define_forwarding("ask-neighbours", |_| Ok(AskNeighbours));
    file.set(
        "sweep.routing.forwarding",
        r#"["closest", "ask-neighbours", "nearest-replica"]"#,
    )?;
    print!(
        "{}",
        cachenet::report::text(&cachenet::run(&file.resolve()?)?)
    );
    Ok(())
}
