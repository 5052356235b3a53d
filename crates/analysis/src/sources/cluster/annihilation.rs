//! Component annihilation: the MMDL tests that decide which components stay (`docs/model.md`, equations 16 and 17).

use super::component::Component;
use super::criterion;
use crate::layout::tolerance::Tolerance;

/// A component is judged once it has had this many M-steps.
const SETTLED_UPDATES: usize = 3;
/// A rival takes at least this part as many patches as the component.
const MIN_RIVAL_PART: f32 = 0.5;
/// Among rivals at the same angle, each degree that their phases differ counts for this much, up to one.
const PHASE_PART: f32 = 0.1;

impl Component {
    pub fn is_settled(&self) -> bool {
        self.updates >= SETTLED_UPDATES
    }

    /// The fraction of the history's blocks on which the E-step has evaluated this component.
    pub fn visited_part(&self) -> f32 {
        self.recent.totals.blocks / self.by_block.len().max(1) as f32
    }

    /// The component's description length, scaled by the fraction of the history visited. Its log-likelihood ratio must
    /// reach this.
    pub fn cost_nats(&self) -> f32 {
        let all = self.song.all_bands();
        criterion::cost_nats(self.peak.position, all.count, all.patches) * self.visited_part()
    }
}

/// Each component's rival: the component that it is likeliest to be a part of, which is the nearest in angle that is
/// not much smaller. A few partials fit many delays, so the phases hardly count.
pub fn rivals(components: &[Component]) -> Vec<Option<usize>> {
    let counts: Vec<f32> = components.iter().map(|component| component.recent.all_bands().count).collect();
    let angles_deg: Vec<f32> = components.iter().map(|component| component.peak.position.angle_deg()).collect();
    let rival = |own: usize| {
        let apart_deg = |other: usize| {
            let distance_deg =
                Tolerance::TAKEN.distance_deg(components[other].peak.position, components[own].peak.position);
            (angles_deg[other] - angles_deg[own]).abs() + (PHASE_PART * distance_deg).min(1.0)
        };
        let large =
            (0..components.len()).filter(|&other| other != own && counts[other] >= MIN_RIVAL_PART * counts[own]);
        large.map(|other| (other, apart_deg(other))).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(other, _)| other)
    };
    (0..components.len()).map(rival).collect()
}

/// Removes each component that saves less than it costs, and the worst duplicate. Only the weaker
/// of two goes, so the one that stays has the song's evidence.
pub fn annihilate(components: &mut Vec<Component>) {
    components.retain(|component| !component.is_settled() || component.song.ratio_nats() >= component.cost_nats());
    let rivals = rivals(components);
    let distinct_nats = |index: &usize| components[*index].song.totals.distinct_nats;
    let is_duplicate = |index: &usize| {
        let component = &components[*index];
        let is_stronger =
            |other: &Component| other.is_settled() && other.song.ratio_nats() > component.song.ratio_nats();
        component.is_settled()
            && distinct_nats(index) < component.cost_nats()
            && rivals[*index].is_some_and(|rival| is_stronger(&components[rival]))
    };
    let duplicates = (0..components.len()).filter(is_duplicate);
    if let Some(worst) = duplicates.min_by(|a, b| distinct_nats(a).total_cmp(&distinct_nats(b))) {
        components.remove(worst);
    }
}
