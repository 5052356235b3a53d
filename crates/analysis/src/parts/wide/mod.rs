//! Wide parts: sound that the known point sources leave unexplained.
//!
//! A band's long-run covariance cannot tell a wide pad from two panned sources. So the work is done
//! on cells, a quarter of a band by one moment, most of which hold one sound only. A cell's Stokes
//! vector is `T (1, p)`, with energy `T` and `|p| ≤ 1`. Source `k` has `p = aₖ`, and the wide sound
//! in a band has `p = ω`. Any sum of point sources has its expected `p` in the convex hull of
//! the `aₖ` (`hull`). Let `e` be the step from that hull to `p`.
//!
//! **Sustained sound** (`observations`). Point sources mostly overlap in passing. So a cell that rises above its floor,
//! and is not far from the hull, is replaced by the cell that sets the floor. The floor is a morphological opening of
//! the energy over time:
//!
//! ```text
//! floor = max over the 1.5 s windows that hold the cell, of the least T in the window   (1)
//! ```
//!
//! **Energy** (`split`). A cell is wide sound alone, or one source with a fraction `u` of wide sound. These are the
//! shapes `qⱼ = uⱼ ω + (1 − uⱼ) aₖ`. With fixed weights `πⱼ`, and a complex Wishart likelihood of two degrees of
//! freedom at its best scale, the responsibilities are
//!
//! ```text
//! rⱼ ∝ πⱼ [(1 − |qⱼ|²) / (1 − p·qⱼ)²]²                                                  (2)
//! ```
//!
//! EM, with each cell weighted by its energy, gives the cell's wide energy and the band's wide
//! covariance. The direction is taken only from the cells that hold no source, shape 0, and from
//! their sustained energy `S = min(T, 1.5 floor)`:
//!
//! ```text
//! w = T Σⱼ rⱼ uⱼ          W = Σ w · Σ r₀ S (1, p) / Σ r₀ S                              (3)
//! ```
//!
//! **Persistence** (`evidence`). Where point sources overlap for long, (3) counts some of them as wide. But they stray
//! from their hull only by cross terms, which do not last. Over all pairs of moments in one cell that are at least a
//! second apart, with a prime for the earlier one,
//!
//! ```text
//! persistence = Σ √(w w′) e·e′ / Σ √(w w′)                                              (4)
//! ```
//!
//! is near 0 for point sources. It is positive for sound that is less correlated than they can make
//! it, or that keeps a phase between the channels at each frequency, as a spaced pair's does.
//!
//! **Parts** (`grouping`, `dividing`). Wide sound is a run of bands with much wide energy, in some of which (4) is high
//! enough. It is divided into parts that differ in lean, range or time. With `W` summed over a part, and `(T, I, D, Q)` for its Stokes parameters:
//!
//! ```text
//! angle = asin(D / T) / 2          correlation = I / √(T² − D²)                         (5)
//! ```
//!
//! Two independent noises whose covariance lies inside the hull are not reported, because the
//! sources could have made them.

mod dividing;
mod evidence;
mod grouping;
mod hull;
mod meter;
mod observations;
mod shape;
mod split;
#[cfg(test)]
mod tests;

pub use self::meter::WideMeter;
