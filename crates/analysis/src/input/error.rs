//! The errors that keep an analysis from starting.

/// Why an analysis cannot start.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample rate, in hertz, is outside 1 to 768 kHz.
    #[error("a sample rate of {0} Hz is not supported (1 to 768 kHz is)")]
    SampleRate(f64),
}
