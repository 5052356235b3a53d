//! Internals for this repository's own tests and benchmarks.

#[cfg(feature = "editor")]
pub use crate::editor::Editor;
#[cfg(feature = "editor")]
pub use crate::link::Registry;
#[cfg(feature = "editor")]
pub use crate::live::Listen;
#[cfg(feature = "editor")]
pub use crate::live::Part;
#[cfg(feature = "editor")]
pub use crate::live::Shared;
#[cfg(feature = "editor")]
pub use crate::live::Tap;
#[cfg(feature = "editor")]
pub use crate::live::Threads;
#[cfg(feature = "editor")]
pub use crate::live::Transport;
#[cfg(feature = "editor")]
pub use crate::live::Watcher;
