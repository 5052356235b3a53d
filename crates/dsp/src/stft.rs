//! One frame of a stereo short-time Fourier transform (STFT), and its inverse.
//!
//! Both channels go through one complex FFT as `left + i·right`. A real signal's spectrum is conjugate-symmetric, so a
//! bin is `L + iR` and its mirror at the negative frequency is `L* + iR*`. Their sum and their difference separate the
//! channels. Each channel then holds the other's rounding errors, about 130 dB down, but a silent one is exactly zero.

use std::f32::consts::PI;
use std::ops::Range;

use crate::fft::{self, Complex32, ComplexFft};
use crate::simd::*;

/// The sine window. Its squares sum to one when frames overlap by half.
pub fn sine(length: usize) -> Vec<f32> {
    (0..length).map(|index| (PI * (index as f32 + 0.5) / length as f32).sin()).collect()
}

/// The Hann window, symmetric about the frame's middle.
pub fn hann(length: usize) -> Vec<f32> {
    sine(length).into_iter().map(|weight| weight * weight).collect()
}

/// The Tukey window: flat, with half of a Hann window of length `taper` at each end.
pub fn tukey(length: usize, taper: usize) -> Vec<f32> {
    let mut window = hann(taper.min(length));
    let middle = window.len() / 2;
    window.splice(middle..middle, vec![1.0; length - window.len()]);
    window
}

/// A reusable transform with one window. It allocates only when it is made.
pub struct Stft {
    fft: ComplexFft,
    window: Vec<f32>,
    /// The windowed frame, and then its bins, with bin 0 again at the end as its own mirror.
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

/// The spectra of one frame.
pub struct StereoBins<'a> {
    packed: &'a [Complex32],
    /// Whether each channel has any signal.
    pub sounds: [bool; 2],
}

impl Stft {
    /// The window is applied as it is, and sets the scale. A frame is padded with zeros to `fft_length`.
    pub fn new(window: Vec<f32>, fft_length: usize) -> Self {
        let fft = fft::complex(fft_length);
        let scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
        Self { fft, window, buffer: vec![Complex32::ZERO; fft_length + 1], scratch }
    }

    pub fn window(&self) -> &[f32] {
        &self.window
    }

    pub fn fft_length(&self) -> usize {
        self.buffer.len() - 1
    }

    /// Transforms a frame as long as the window.
    pub fn forward(&mut self, frame: [&[f32]; 2]) -> StereoBins<'_> {
        self.forward_with(|window, windowed| vectorized!(fill_windowed(frame, window, windowed)))
    }

    /// The same for audio that is not in two slices. `fill` writes the frame times the window, as `left + i·right`.
    pub fn forward_with(&mut self, fill: impl FnOnce(&[f32], &mut [Complex32])) -> StereoBins<'_> {
        let length = self.fft_length();
        let (windowed, padding) = self.buffer.split_at_mut(self.window.len());
        fill(&self.window, windowed);
        padding.fill(Complex32::ZERO);
        let sounds = [windowed.iter().any(|both| both.re != 0.0), windowed.iter().any(|both| both.im != 0.0)];
        if sounds != [false; 2] {
            self.fft.process_with_scratch(&mut self.buffer[..length], &mut self.scratch);
            self.buffer[length] = self.buffer[0];
        }
        StereoBins { packed: &self.buffer, sounds }
    }

    /// Overlap-add: transforms `[L, R]` from 0 Hz to half the rate back, and adds it to `sums` through the window.
    /// Like the forward transform it is not normalised, so the two together have a gain of the FFT's length.
    pub fn add_inverse(&mut self, bins: impl Iterator<Item = [Complex32; 2]>, [left, right]: &mut [Vec<f32>; 2]) {
        let length = self.fft_length();
        // The forward transform of a spectrum in reverse order is its inverse transform.
        for (bin, channels) in bins.enumerate() {
            let is_real = bin == 0 || 2 * bin == length;
            let [left, right] = if is_real { channels.map(|channel| Complex32::from(channel.re)) } else { channels };
            self.buffer[bin] = Complex32::new(left.re + right.im, right.re - left.im);
            self.buffer[length - bin] = Complex32::new(left.re - right.im, right.re + left.im);
        }
        self.fft.process_with_scratch(&mut self.buffer[..length], &mut self.scratch);
        for ((left, right), (both, weight)) in left.iter_mut().zip(right).zip(self.buffer.iter().zip(&self.window)) {
            *left += both.re * weight;
            *right += both.im * weight;
        }
    }
}

impl StereoBins<'_> {
    /// `[L, R]` in each of these bins that is not above half the rate.
    #[inline(always)]
    pub fn channels(&self, bins: Range<usize>) -> impl Iterator<Item = [Complex32; 2]> {
        let length = self.packed.len() - 1;
        let [start, end] = [bins.start, bins.end].map(|bin| bin.min(length / 2 + 1));
        let [left_gain, right_gain] = self.sounds.map(|sounds| if sounds { 0.5 } else { 0.0 });
        let mirrors = self.packed[length + 1 - end..length + 1 - start].iter().rev();
        self.packed[start..end].iter().zip(mirrors).map(move |(bin, mirror)| {
            let left = Complex32::new(bin.re + mirror.re, bin.im - mirror.im);
            let right = Complex32::new(bin.im + mirror.im, mirror.re - bin.re);
            [left * left_gain, right * right_gain]
        })
    }

    /// The real and imaginary parts of `L` and of `R` in eight bins, none of which may be above half the rate.
    #[inline(always)]
    pub fn lanes<S: Simd>(&self, simd: S, bins: &[usize; LANES]) -> [[f32x8<S>; 2]; 2] {
        let length = self.packed.len() - 1;
        // Each number is moved as one word, which halves the work of gathering them.
        let word = |number: Complex32| u64::from(number.re.to_bits()) | u64::from(number.im.to_bits()) << u32::BITS;
        let mut own = [0; LANES];
        let mut mirrors = [0; LANES];
        for lane in 0..LANES {
            (own[lane], mirrors[lane]) = (word(self.packed[bins[lane]]), word(self.packed[length - bins[lane]]));
        }
        let (re, im) = split_parts(simd, &own);
        let (mirror_re, mirror_im) = split_parts(simd, &mirrors);
        let left_gain = if self.sounds[0] { 0.5 } else { 0.0 };
        let right_gain = if self.sounds[1] { 0.5 } else { 0.0 };
        [
            [(re + mirror_re) * left_gain, (im - mirror_im) * left_gain],
            [(im + mirror_im) * right_gain, (mirror_re - re) * right_gain],
        ]
    }

    /// Fills in `[total, in_phase, level_difference, quadrature]` for as many bins as they hold.
    pub fn fill_stokes(&self, stokes: &mut [Vec<f32>; 4]) {
        vectorized!(fill_stokes(self.packed, stokes));
    }
}

#[inline(always)]
fn split_parts<S: Simd>(simd: S, words: &[u64; LANES]) -> (f32x8<S>, f32x8<S>) {
    let halves = words.as_chunks().0;
    let lower: f32x8<S> = fearless_simd::u64x4::load_array_ref(simd, &halves[0]).bitcast();
    let upper: f32x8<S> = fearless_simd::u64x4::load_array_ref(simd, &halves[1]).bitcast();
    lower.deinterleave(upper)
}

#[inline(always)]
fn fill_windowed<S: Simd>(_: S, [left, right]: [&[f32]; 2], window: &[f32], windowed: &mut [Complex32]) {
    for ((windowed, weight), (left, right)) in windowed.iter_mut().zip(window).zip(left.iter().zip(right)) {
        *windowed = Complex32::new(left * weight, right * weight);
    }
}

/// The channels' powers and cross power follow from a bin and its mirror, without separating the channels first.
#[inline(always)]
fn fill_stokes<S: Simd>(_: S, bins: &[Complex32], stokes: &mut [Vec<f32>; 4]) {
    let [total, in_phase, level_difference, quadrature] = stokes;
    let count = total.len();
    let in_phase = &mut in_phase[..count];
    let quadrature = &mut quadrature[..count];
    let level_difference = &mut level_difference[..count];
    let (bins, mirrors) = (&bins[..count], &bins[bins.len() - count..]);
    for index in 0..count {
        let bin = bins[index];
        let mirror = mirrors[count - 1 - index];
        let product = bin * mirror;
        total[index] = 0.5 * (mirror.norm_sqr() + bin.norm_sqr());
        quadrature[index] = 0.5 * (mirror.norm_sqr() - bin.norm_sqr());
        in_phase[index] = product.im;
        level_difference[index] = -product.re;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(length: usize, gains: [f32; 2]) -> [Vec<f32>; 2] {
        let mut rng = fastrand::Rng::with_seed(1);
        gains.map(|gain| (0..length).map(|_| gain * (rng.f32() - 0.5)).collect())
    }

    #[test]
    fn each_channel_equals_its_plain_twin_the_dft() {
        let frame = noise(40, [1.0, 0.01]);
        let mut stft = Stft::new(hann(40), 48);
        let found: Vec<_> = stft.forward([&frame[0], &frame[1]]).channels(0..100).collect();
        assert_eq!(found.len(), 25);
        for (bin, channels) in found.into_iter().enumerate() {
            for (found, samples) in channels.into_iter().zip(&frame) {
                let turn = |index: usize| Complex32::cis(-2.0 * PI * (bin * index % 48) as f32 / 48.0);
                let plain: Complex32 = (0..40).map(|index| turn(index) * samples[index] * hann(40)[index]).sum();
                assert!((found - plain).norm() < 2e-6, "bin {bin}");
            }
        }
    }

    #[test]
    fn a_silent_channel_is_zero_beside_a_loud_one() {
        let frame = noise(64, [0.0, 1.0]);
        let mut stft = Stft::new(sine(64), 64);
        let bins = stft.forward([&frame[0], &frame[1]]);
        assert_eq!(bins.sounds, [false, true]);
        assert!(bins.channels(0..33).all(|[left, right]| left == Complex32::ZERO && right != Complex32::ZERO));
    }

    #[test]
    fn the_inverse_adds_the_frame_through_the_window_twice() {
        let frame = noise(64, [1.0, 0.5]);
        let mut stft = Stft::new(sine(64), 64);
        let bins: Vec<_> = stft.forward([&frame[0], &frame[1]]).channels(0..33).collect();
        let mut sums = [vec![1.0; 64], vec![1.0; 64]];
        stft.add_inverse(bins.into_iter(), &mut sums);
        for (sums, samples) in sums.iter().zip(&frame) {
            assert!((0..64).all(|index| (sums[index] - 1.0 - 64.0 * samples[index] * hann(64)[index]).abs() < 1e-4));
        }
    }
}
