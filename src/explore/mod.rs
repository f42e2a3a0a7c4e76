//! A page on which a user changes a scenario and sees the answer follow. It is served to this machine alone.

mod controls;
mod explorer;
mod jobs;
mod server;
mod views;

pub use server::{Server, serve};
