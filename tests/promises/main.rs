//! What released versions promise to scripts, programs and saved projects.
//!
//! Adding a flag, field, column, item or setting fails none of these tests. Removing, renaming or
//! retyping one does, and then the change is wrong, not the test. A release adds its own promises.

mod command;
mod flags;
#[path = "../clap_host/host.rs"]
pub mod host;
mod library;
mod output;
mod plugin;
