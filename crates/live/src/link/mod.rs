//! Carries tracks' audio to the masters through shared memory, in one process or many, with no routing in the host.
//!
//! ```text
//! a track's audio thread ──► segment ──► receiver ──► a master's worker
//!        (sender)               └──────► receiver ──► another master's worker
//! ```
//!
//! Each sender has a segment of its own, so no two write to the same memory. The [`Sender`] runs on the audio thread. It
//! never allocates, locks, waits or makes a system call. Each [`Receiver`] runs on a master's worker thread, and trusts
//! nothing in the segment. `docs/link.md` has the rules.

mod directory;
mod kinship;
mod membership;
mod memory;
mod receiver;
mod registry;
mod ring;
mod segment;
mod sender;
#[cfg(test)]
mod tests;

pub use self::directory::Directory;
pub use self::kinship::MasterClock;
pub use self::membership::{LinkStatus, Membership};
pub use self::receiver::Receiver;
pub use self::registry::{LinkProblem, MAX_SENDERS, Registry};
pub use self::ring::RING_FRAMES;
pub use self::sender::Sender;
