//! Time-domain sums of squares and products about the mean, which is the DC offset.

use std::ops::Add;

use super::powers::Powers;

#[derive(Clone, Copy, Debug, Default)]
pub struct CentredSums {
    pub frames: f64,
    /// The left's and the right's.
    pub means: [f64; 2],
    about_means: Powers,
}

impl CentredSums {
    pub fn of(left: &[f32], right: &[f32]) -> Self {
        let (Some(&first_left), Some(&first_right)) = (left.first(), right.first()) else { return Self::default() };
        // Subtracting the first frame makes the sums of a constant signal exactly zero, however large it is.
        let first_left = f64::from(first_left);
        let first_right = f64::from(first_right);
        let mut left_sum = 0.0;
        let mut right_sum = 0.0;
        let mut about_first = Powers::default();
        for (&left, &right) in left.iter().zip(right) {
            let left = f64::from(left) - first_left;
            let right = f64::from(right) - first_right;
            left_sum += left;
            right_sum += right;
            about_first.left += left * left;
            about_first.right += right * right;
            about_first.in_phase += left * right;
        }
        let frames = left.len() as f64;
        Self {
            frames,
            means: [first_left + left_sum / frames, first_right + right_sum / frames],
            about_means: about_first + products(left_sum, right_sum).scaled(-1.0 / frames),
        }
    }

    /// The mean squares and the mean product, with DC removed.
    pub fn powers(self) -> Powers {
        self.about_means.scaled(1.0 / self.frames.max(1.0))
    }
}

fn products(left: f64, right: f64) -> Powers {
    Powers { left: left * left, right: right * right, in_phase: left * right, quadrature: 0.0 }
}

impl Add for CentredSums {
    type Output = Self;

    /// The sums of two stretches together, about their common mean: the pairwise update of a covariance.
    fn add(self, other: Self) -> Self {
        let frames = self.frames + other.frames;
        let others_part = other.frames / frames.max(1.0);
        let left_step = other.means[0] - self.means[0];
        let right_step = other.means[1] - self.means[1];
        let between = products(left_step, right_step).scaled(self.frames * others_part);
        Self {
            frames,
            means: [self.means[0] + left_step * others_part, self.means[1] + right_step * others_part],
            about_means: self.about_means + other.about_means + between,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_add_up_to_the_whole() {
        let left = [1.0, 2.0, 3.0, 6.0];
        let right = [4.0, 0.0, 0.0, 0.0];
        let joined = CentredSums::default()
            + CentredSums::of(&left[..2], &right[..2])
            + CentredSums::of(&left[2..], &right[2..]);
        assert_eq!(joined.means, [3.0, 1.0]);
        assert_eq!(joined.powers(), Powers { left: 3.5, right: 3.0, in_phase: -2.0, quadrature: 0.0 });
    }
}
