//! Where a moving source has been.

/// A source that was not seen for longer than this, 0.8 s, was resting.
const LONGEST_GAP_SAMPLES: u64 = 38_400;

/// Samples of the analysed audio, oldest first, each with the source's angle in degrees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route(pub Vec<(u64, f32)>);

impl Route {
    /// Its angle at a sample, if it played then.
    pub fn angle_deg(&self, sample: u64) -> Option<f32> {
        let next = self.0.partition_point(|&(seen, _)| seen <= sample);
        let ((from, from_deg), (to, to_deg)) = (self.0[next.checked_sub(1)?], *self.0.get(next)?);
        (to - from <= LONGEST_GAP_SAMPLES)
            .then(|| from_deg + (to_deg - from_deg) * (sample - from) as f32 / (to - from) as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_route_runs_between_sightings_but_not_across_a_rest() {
        let route = Route(vec![(100, -10.0), (200, 10.0), (100_000, 30.0)]);
        assert_eq!([50, 175, 5000, 200_000].map(|sample| route.angle_deg(sample)), [None, Some(5.0), None, None]);
    }
}
