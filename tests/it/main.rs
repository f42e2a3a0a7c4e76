//! The library and the command, tested from outside.

mod bad_input;
mod builder;
mod checkpoints;
mod client_groups;
mod command;
mod common;
mod custom;
mod demand;
mod formats;
mod forwarding;
mod idle_keys;
mod lifetimes;
mod metrics;
mod model_choice;
mod model_links;
mod model_of_traces;
mod model_papers;
mod model_refined;
mod ndn_behaviours;
mod ndnsim;
mod packets;
mod peers;
mod placement;
mod planning;
mod prices;
mod random_graphs;
mod real_caches;
#[cfg(unix)]
mod real_nginx;
mod remote;
mod replay;
mod replicas;
mod reports;
#[cfg(unix)]
mod resuming;
mod scenarios;
mod single_cache;
mod size_aware;
mod strategies;
mod studies;
mod sweeps;
mod third_party;
mod topologies;
mod trace_files;
mod warmup;
