//! The mixture minimum description length (MMDL) criterion (Figueiredo & Jain 2002).

/// What one component adds to the description length, in nats.
///
/// Hjerrild & Christensen 2018, eq. 10, with the product `(K/2)·ln(I/12)` where it prints a sum.
pub fn component_cost_nats(parameters: usize, own_count: f32, total_count: f32) -> f32 {
    let half_parameters = parameters as f32 / 2.0;
    // The formula is asymptotic. Below 12 measurements it would pay a component for existing.
    let precision_nats = |count: f32| (count / 12.0).max(1.0).ln();
    half_parameters * (precision_nats(own_count) + 1.0) + 0.5 * (precision_nats(total_count) + 1.0)
}

/// A component's count after the Dirichlet prior (eq. 9) has taken its part. Zero annihilates it.
pub fn surviving_count(parameters: usize, own_count: f32) -> f32 {
    (own_count - parameters as f32 / 2.0).max(0.0)
}
