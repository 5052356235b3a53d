//! Complex arithmetic on the eight numbers of a cell at once.

use panogram_dsp::simd::*;

use super::cells::Cell;

/// A [`Cell`] in registers.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::real(splat(simd, 0.0))
    }

    #[inline(always)]
    pub fn real(re: f32x8<S>) -> Self {
        Self { re, im: splat(re.simd, 0.0) }
    }

    #[inline(always)]
    pub fn load(simd: S, cell: &Cell) -> Self {
        Self { re: load(simd, &cell.re), im: load(simd, &cell.im) }
    }

    #[inline(always)]
    pub fn cell(self) -> Cell {
        Cell { re: self.re.into(), im: self.im.into() }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn scaled(self, factor: f32x8<S>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }

    /// `self + other · factor`.
    #[inline(always)]
    pub fn plus_scaled(self, other: Self, factor: f32x8<S>) -> Self {
        Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) }
    }

    /// `self + a · b`.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re)),
            im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)),
        }
    }

    /// The real part of `conj(self) · other`.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.re.mul_add(other.re, self.im * other.im)
    }

    /// `sum` plus the real part of `conj(self) · other`.
    #[inline(always)]
    pub fn add_dot(self, other: Self, sum: f32x8<S>) -> f32x8<S> {
        self.re.mul_add(other.re, self.im.mul_add(other.im, sum))
    }

    /// `self − a · b`.
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: a.im.mul_add(b.im, (-a.re).mul_add(b.re, self.re)),
            im: (-a.im).mul_add(b.re, (-a.re).mul_add(b.im, self.im)),
        }
    }

    /// `self + conj(a) · b`.
    #[inline(always)]
    pub fn plus_conj_product(self, a: Self, b: Self) -> Self {
        Self {
            re: a.im.mul_add(b.im, a.re.mul_add(b.re, self.re)),
            im: (-a.im).mul_add(b.re, a.re.mul_add(b.im, self.im)),
        }
    }
}

/// The sum of `conj(a) · b` for each `a` of the first pair and each `b` of the second. Four at once need half
/// the loads, and no multiplication waits for the one before it.
#[inline(always)]
pub fn inner_products<S: Simd>(simd: S, [a, b]: [&[Cell]; 2], [c, d]: [&[Cell]; 2]) -> [[Vector<S>; 2]; 2] {
    let mut sums = [[Vector::zero(simd); 2]; 2];
    for ((a, b), (c, d)) in a.iter().zip(b).zip(c.iter().zip(d)) {
        let (c, d) = (Vector::load(simd, c), Vector::load(simd, d));
        for (sums, own) in sums.iter_mut().zip([a, b]) {
            let own = Vector::load(simd, own);
            *sums = [sums[0].plus_conj_product(own, c), sums[1].plus_conj_product(own, d)];
        }
    }
    sums
}
