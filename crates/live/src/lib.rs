//! Live analysis: the threads between a stream of audio and an editor.
//!
//! ```text
//! audio thread ──ring──► worker ──timeline──► editor
//!   (tap)   ◄──rings──► listener ◄─request───┘
//! ```
//!
//! The audio thread runs the [`Tap`], which never allocates, locks or waits. It reaches the other threads through
//! single-producer, single-consumer (SPSC) ring buffers. The worker thread runs the analyzer and writes the results to
//! the [`timeline`]. The listener thread renders what the user holds a control to hear. Both may allocate and lock, as
//! may the editor.

mod backlog;
mod controls;
mod filters;
pub mod follower;
pub mod link;
#[cfg(test)]
mod link_tests;
mod linker;
mod listener;
mod mailbox;
mod monitor;
pub mod palette;
pub mod pin;
mod playhead;
pub mod record;
pub mod reference_audio;
mod request;
mod shared;
mod solo;
mod tap;
#[cfg(test)]
mod tests;
pub mod timeline;
mod worker;

use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;

use self::mailbox::Command;
pub use self::monitor::Stream;
pub use self::request::{Filter, Listen};
pub use self::shared::{EditorGuard, Redraw, Setup, Shared};
pub use self::tap::{Bars, Tap, Transport};

/// The worker and listener threads. Dropping this stops and joins them.
pub struct Threads {
    shared: Arc<Shared>,
    handles: Vec<JoinHandle<()>>,
}

impl Threads {
    /// Starts the threads, and returns them with the audio thread's end of their rings.
    pub fn start(shared: &Arc<Shared>) -> io::Result<(Self, Tap)> {
        let (monitor, listener_end) = monitor::rings();
        let (tap, feed) = tap::ring(monitor, shared.link.start());
        let mut threads = Self { shared: shared.clone(), handles: Vec::new() };
        let named = |name: &str| std::thread::Builder::new().name(name.to_owned());
        let [for_worker, for_listener] = [shared.clone(), shared.clone()];
        threads.handles.push(named("panogram-worker").spawn(move || worker::run(&for_worker, feed))?);
        threads.handles.push(named("panogram-listen").spawn(move || listener::run(&for_listener, listener_end))?);
        Ok((threads, tap))
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        for (handle, mailbox) in self.handles.drain(..).zip([&self.shared.to_worker, &self.shared.to_listener]) {
            mailbox.send(Command::Quit);
            let _ = handle.join();
        }
    }
}
