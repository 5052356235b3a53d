//! Signal processing that knows nothing of sources, settings or threads.

pub mod bands;
pub mod correlation;
pub mod fft;
pub mod history;
pub mod mdct;
pub mod mixture;
pub mod random;
pub mod resampling;
pub mod simd;
pub mod slices;
pub mod spans;
pub mod spectrum;
pub mod stft;
pub mod stokes;
