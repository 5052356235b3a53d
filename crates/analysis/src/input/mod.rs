//! What the analysis is given: its settings, the gaps in the audio, and the errors for what it refuses.

pub mod error;
pub mod gaps;
pub mod settings;
