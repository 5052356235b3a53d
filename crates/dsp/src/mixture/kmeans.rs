//! K-means (Lloyd's algorithm) with k-means++ seeding (Hjerrild 2017, section 2.4), for anything that can be embedded
//! in the plane.

use fastrand::Rng;

use super::{Pack, Point, packed};
use crate::simd::*;

const MAX_ITERATIONS: usize = 25;

/// Something that can be clustered.
pub trait Clusterable: Copy + PartialEq {
    /// Maps the item into the plane, where Euclidean distance is the distance between items.
    fn embed(self) -> Point;
    /// The centre of a cluster whose embedded points have this mean.
    fn from_mean(mean: Point) -> Self;
}

impl Clusterable for Point {
    fn embed(self) -> Point {
        self
    }

    fn from_mean(mean: Point) -> Self {
        mean
    }
}

/// Up to `count` centres, each drawn in proportion to its squared distance from those before.
pub fn plus_plus<T: Clusterable>(points: &[T], count: usize, rng: &mut Rng) -> Vec<T> {
    let mut centres = Vec::new();
    let mut distances = vec![1.0f32; points.len()];
    while centres.len() < count {
        let mut left = rng.f32() * distances.iter().sum::<f32>();
        let Some(drawn) = distances.iter().position(|distance| {
            left -= distance;
            left < 0.0
        }) else {
            break;
        };
        for (distance, point) in distances.iter_mut().zip(points) {
            let [x, y] = point.embed();
            let [new_x, new_y] = points[drawn].embed();
            let to_new = (x - new_x).powi(2) + (y - new_y).powi(2);
            *distance = if centres.is_empty() { to_new } else { distance.min(to_new) };
        }
        centres.push(points[drawn]);
    }
    centres
}

/// Lloyd's iteration. Returns the sum of squared distances to the final centres.
pub fn refine<T: Clusterable>(points: &[T], centres: &mut [T]) -> f32 {
    let packs = packed(points.iter().map(|point| point.embed()));
    let mut scatter = 0.0;
    for _ in 0..if centres.is_empty() { 0 } else { MAX_ITERATIONS } {
        let embedded: Vec<Point> = centres.iter().map(|centre| centre.embed()).collect();
        let sums;
        (sums, scatter) = vectorized!(assign(&packs, &embedded));
        let mut moved = false;
        for (centre, [x, y, count]) in centres.iter_mut().zip(sums).filter(|(_, [.., count])| *count > 0.0) {
            let new = T::from_mean([x / count, y / count]);
            moved |= std::mem::replace(centre, new) != new;
        }
        if !moved {
            break;
        }
    }
    scatter
}

/// The sum and the number of the points that are nearest each centre, and then their scatter.
#[inline(always)]
fn assign<S: Simd>(simd: S, packs: &[Pack], centres: &[Point]) -> (Vec<[f32; 3]>, f32) {
    let zero = splat(simd, 0.0);
    let mut sums = vec![[zero; 3]; centres.len()];
    let mut scatter = zero;
    for pack in packs {
        let [x, y, weight] = load_all(simd, pack);
        let mut nearest = zero;
        let mut least = splat(simd, f32::MAX);
        for (index, centre) in centres.iter().enumerate() {
            let across = x - centre[0];
            let up = y - centre[1];
            let distance = across.mul_add(across, up * up);
            nearest = distance.simd_lt(least).select(splat(simd, index as f32), nearest);
            least = least.min(distance);
        }
        scatter += weight * least;
        for (index, sums) in sums.iter_mut().enumerate() {
            let own = nearest.simd_eq(index as f32).select(weight, zero);
            *sums = [own.mul_add(x, sums[0]), own.mul_add(y, sums[1]), own + sums[2]];
        }
    }
    (sums.iter().map(|sums| sums.map(|sum| sum.reduce_sum())).collect(), scatter.reduce_sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn centres_end_at_their_clusters_means() {
        let points: Vec<Point> =
            (0..11u8).map(|index| [f32::from(index), if index < 4 { 50.0 } else { 90.0 }]).collect();
        let mut centres = [[0.0, 50.0], [0.0, 51.0]];
        assert_eq!((refine(&points, &mut centres), centres), (33.0, [[1.5, 50.0], [7.0, 90.0]]));
    }
}
