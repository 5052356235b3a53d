//! Carries tracks' audio to the masters in the same process, with no routing in the host.
//!
//! ```text
//! a track's audio thread ──► ring ──► inlet ──► a master's worker
//!        (sender)              └────► inlet ──► another master's worker
//! ```
//!
//! The [`Sender`] never allocates, locks or waits, and no master can hold it up. All else here may.

mod inlet;
mod outlet;
mod playhead;
mod registry;
mod ring;

pub use self::inlet::Inlet;
pub use self::outlet::Sender;
pub use self::playhead::Playhead;
pub use self::registry::{Census, Membership, Registry};
