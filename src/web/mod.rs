//! Charts, pages, and what lysim serves over HTTP.

mod access;
pub mod chart;
mod connections;
pub mod dashboard;
pub mod door;
pub mod events;
pub mod index;
pub mod operations;
mod ownership;
pub mod plots;
pub mod server;
