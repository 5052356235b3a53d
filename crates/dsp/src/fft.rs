//! Plans every FFT. The planners are generic and slow to compile, so only this file names them.

use std::sync::Arc;

pub use realfft::num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

pub type ComplexFft = Arc<dyn Fft<f32>>;
pub type RealFft = Arc<dyn RealToComplex<f32>>;
pub type InverseRealFft = Arc<dyn ComplexToReal<f32>>;

#[inline(never)]
pub fn complex(length: usize) -> ComplexFft {
    FftPlanner::new().plan_fft_forward(length)
}

#[inline(never)]
pub fn real(length: usize) -> RealFft {
    RealFftPlanner::new().plan_fft_forward(length)
}

#[inline(never)]
pub fn inverse_real(length: usize) -> InverseRealFft {
    RealFftPlanner::new().plan_fft_inverse(length)
}
