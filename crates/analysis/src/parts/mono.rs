//! Ranks the parts by how far each sinks against the rest of the mix when it is summed to mono.

use crate::layout::Layout;
use crate::layout::part::Part;

/// A part with less of the mix (−30 dB) is not missed.
const MIN_SHARE: f32 = 0.001;
/// What no part accounts for is taken to keep at least this much of its energy, since its figure is a small difference.
const LEAST_KEPT_BY_THE_REST: f32 = 0.25;

pub struct MonoChange<'a> {
    pub part: Part<'a>,
    /// Negative if it loses more than the rest of the mix does.
    pub change_db: f32,
}

/// The part that sinks most comes first.
pub fn changes(layout: &Layout) -> Vec<MonoChange<'_>> {
    let kept = |loss_db: f32| 10f32.powf(-0.1 * loss_db);
    let parts = layout.parts();
    let listed: f32 = parts.iter().map(|part| part.level_share).sum();
    let listed_kept: f32 = parts.iter().map(|part| part.level_share * kept(part.mono_loss_db)).sum();
    let unlisted = (1.0 - listed).max(MIN_SHARE);
    let unlisted_kept =
        (kept(layout.meters.mono_loss_db) - listed_kept).clamp(LEAST_KEPT_BY_THE_REST * unlisted, unlisted);
    let change = |part: &Part| {
        let rest = (listed - part.level_share).max(0.0) + unlisted;
        let rest_kept = (listed_kept - part.level_share * kept(part.mono_loss_db)).max(0.0) + unlisted_kept;
        // A part that is the whole mix has nothing to sink against.
        if rest > 2.0 * MIN_SHARE { 10.0 * (rest / rest_kept).log10() - part.mono_loss_db } else { 0.0 }
    };
    let audible = parts.into_iter().filter(|part| part.level_share >= MIN_SHARE);
    let mut changes: Vec<_> = audible.map(|part| MonoChange { change_db: change(&part), part }).collect();
    changes.sort_by(|a, b| a.change_db.total_cmp(&b.change_db));
    changes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::part::PartId;
    use crate::{Source, WidePart};

    #[test]
    fn an_unrelated_pair_sinks_3_db_against_the_centre_which_rises_as_much() {
        let mut layout = Layout {
            sources: vec![Source { id: 1, level_share: 0.5, ..Source::default() }],
            wide_parts: vec![WidePart { level_share: 0.5, ..WidePart::default() }],
            ..Layout::default()
        };
        layout.meters.mono_loss_db = 1.25;
        let found: Vec<_> = changes(&layout).iter().map(|it| (it.part.id, (10.0 * it.change_db).round())).collect();
        assert_eq!(found, [(PartId::Wide(0), -30.0), (PartId::Source(1), 30.0)]);
    }
}
