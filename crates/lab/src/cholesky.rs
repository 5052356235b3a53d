//! Solves a small positive definite system by Cholesky decomposition.

/// A pivot this small against its diagonal element means that a row is a linear combination of others.
const MIN_PIVOT: f64 = 1e-12;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves `A x = b` by Cholesky's factors, given the lower triangle of `A`. `None` if it is singular.
pub fn solve(mut lower: Vec<Vec<f64>>, b: &[f64]) -> Option<Vec<f64>> {
    let mut x = b.to_vec();
    for row in 0..x.len() {
        for column in 0..row {
            let known = dot(&lower[row][..column], &lower[column][..column]);
            lower[row][column] = (lower[row][column] - known) / lower[column][column];
        }
        let pivot = lower[row][row] - dot(&lower[row][..row], &lower[row][..row]);
        if pivot <= MIN_PIVOT * lower[row][row] {
            return None;
        }
        lower[row][row] = pivot.sqrt();
        x[row] = (x[row] - dot(&lower[row][..row], &x[..row])) / lower[row][row];
    }
    for row in (0..x.len()).rev() {
        let known: f64 = (row + 1..x.len()).map(|below| lower[below][row] * x[below]).sum();
        x[row] = (x[row] - known) / lower[row][row];
    }
    Some(x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_is_solved_and_a_singular_one_is_refused() {
        let x = solve(vec![vec![4.0], vec![2.0, 3.0]], &[8.0, 8.0]).unwrap();
        assert!((x[0] - 1.0).abs() < 1e-12 && (x[1] - 2.0).abs() < 1e-12, "{x:?}");
        assert_eq!(solve(vec![vec![1.0], vec![1.0, 1.0]], &[1.0, 1.0]), None);
    }
}
