//! Solves a small positive definite system by Cholesky decomposition.

/// A pivot this small against its diagonal element means that a row is a linear combination of others.
const MIN_PIVOT: f64 = 1e-12;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The lower triangle `L` of a matrix `A = L Lᵀ`, row by row.
pub struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// Takes the lower triangle of `A`. `None` if it is singular.
    pub fn of(mut lower: Vec<Vec<f64>>) -> Option<Self> {
        for row in 0..lower.len() {
            for column in 0..row {
                let known = dot(&lower[row][..column], &lower[column][..column]);
                lower[row][column] = (lower[row][column] - known) / lower[column][column];
            }
            let pivot = lower[row][row] - dot(&lower[row][..row], &lower[row][..row]);
            if pivot <= MIN_PIVOT * lower[row][row] {
                return None;
            }
            lower[row][row] = pivot.sqrt();
        }
        Some(Self(lower))
    }

    /// The `x` of `A x = b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        for (row, lower) in self.0.iter().enumerate() {
            x[row] = (x[row] - dot(&lower[..row], &x[..row])) / lower[row];
        }
        for (row, lower) in self.0.iter().enumerate().rev() {
            let known = x[row] / lower[row];
            x[row] = known;
            x[..row].iter_mut().zip(lower).for_each(|(above, entry)| *above -= entry * known);
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_is_solved_and_a_singular_one_is_refused() {
        let x = Cholesky::of(vec![vec![4.0], vec![2.0, 3.0]]).unwrap().solve(&[8.0, 8.0]);
        assert!((x[0] - 1.0).abs() < 1e-12 && (x[1] - 2.0).abs() < 1e-12, "{x:?}");
        assert!(Cholesky::of(vec![vec![1.0], vec![1.0, 1.0]]).is_none());
    }
}
