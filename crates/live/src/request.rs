//! What the editor asks the listener to play.
//!
//! The editor's thread writes the request and the listener thread reads it, under a lock that the audio thread must not
//! take.

use std::time::{Duration, Instant};

use panogram_analysis::Source;

use crate::reference_audio::ReferenceTake;

/// A request expires after this long, since an editor that hangs, or is hidden with the button down, stops renewing it.
const LAPSE: Duration = Duration::from_millis(500);

/// What to play.
#[derive(Clone, Debug, PartialEq)]
pub enum Listen {
    /// One source, or everything else.
    Source {
        /// The chosen source first, then all the others.
        sources: Vec<Source>,
        /// Whether to play everything but the chosen source.
        is_muted: bool,
    },
    /// One linked track as it sits in the mix, or everything else.
    Track { id: u32, is_muted: bool },
    /// Mono, the side signal or a band.
    Filter(Filter),
    /// The reference, in place of the mix.
    Reference(ReferenceTake),
}

impl Listen {
    pub fn track_id(&self) -> Option<u32> {
        if let Self::Track { id, .. } = *self { Some(id) } else { None }
    }
}

/// A part of the signal that takes no analysis to find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Filter {
    /// `(L + R) / 2` in both channels.
    Mono,
    /// `(L − R) / 2` in both channels.
    Side,
    /// Both channels, between two frequencies.
    Band { low_hz: f32, high_hz: f32 },
}

pub struct Request {
    listen: Listen,
    renewed: Instant,
}

impl Request {
    pub fn new(listen: Listen) -> Self {
        Self { listen, renewed: Instant::now() }
    }

    pub fn current(&self) -> Option<Listen> {
        (self.renewed.elapsed() < LAPSE).then(|| self.listen.clone())
    }
}
