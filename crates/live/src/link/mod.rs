//! Carries tracks' audio to the masters in the same process, with no routing in the host.
//!
//! ```text
//! a track's audio thread ──► ring ──► receiver ──► a master's worker
//!        (sender)              └────► receiver ──► another master's worker
//! ```
//!
//! The [`Sender`] runs on the audio thread. It never allocates, locks or waits, and no master can hold it up. Each
//! [`Receiver`] runs on a master's worker thread, which may do all three.

mod receiver;
mod registry;
mod ring;
mod sender;

pub use self::receiver::Receiver;
pub use self::registry::{InstanceCounts, Membership, Registry};
pub use self::ring::RING_FRAMES;
pub use self::sender::Sender;
