//! Signal processing and statistics: STFT, MDCT, generalized cross-correlation, resampling, frequency bands, time spans,
//! small neural networks and SIMD, and in [`mixture`] EM, MMDL, k-means and optimal segmentation. It knows nothing of
//! sources or settings.
//!
//! It starts no thread: everything runs on the caller's. Much of it allocates, so check a function before calling it on
//! an audio thread.

pub mod bands;
pub mod cholesky;
pub mod correlation;
pub mod fft;
pub mod history;
pub mod mdct;
pub mod mixture;
pub mod network;
pub mod random;
pub mod resampling;
pub mod simd;
pub mod slices;
pub mod spans;
pub mod spectrum;
pub mod stft;
pub mod stokes;
pub mod thinned;
