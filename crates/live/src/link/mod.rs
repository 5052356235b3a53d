//! Carries tracks' audio to the masters in the same process, with no routing in the host.
//!
//! ```text
//! a track's audio thread ──► ring ──► receiver ──► a master's worker
//!        (sender)              └────► receiver ──► another master's worker
//! ```
//!
//! The [`Sender`] never allocates, locks or waits, and no master can hold it up. All else here may.

mod receiver;
mod registry;
mod ring;
mod sender;

pub use self::receiver::Receiver;
pub use self::registry::{InstanceCounts, Membership, Registry};
pub use self::sender::Sender;
