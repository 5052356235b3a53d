//! Reduces the detected faults to one for each root cause, worst first.
//!
//! An inverted channel also cancels in every band and inverts every source, and one loud inverted
//! source can look like an inverted channel. The fault that explains the others is the one kept.

use panogram_dsp::spans::{Joining, covered_share, length_s};
use panogram_dsp::stokes::Position;

use super::sources::SourceFault;
use crate::layout::fault::{Cause, Fault, Notch};
use crate::layout::tolerance::Tolerance;
use crate::layout::{Layout, Source};

/// One fault accounts for another if it covers this part of its time ...
const COVERED_SHARE: f64 = 0.6;
/// ... counting this long to each side, since a source is still listed for a while after it stops.
const LINGERING_S: f64 = 4.0;
/// Fault-free sources with this fraction of the energy show that the channel as a whole has no fault ...
const WITNESS_SHARE: f32 = 0.05;
/// ... unless they are so far to one side that delay and polarity mean little.
const WITNESS_DEG: f32 = 40.0;
/// Live, those sources' active times are not known, so the faulty source's fault must have held for this fraction of
/// all the sound.
const THROUGHOUT_SHARE: f64 = 0.8;
/// A source with no delay counts as matching any channel offset smaller than this.
const SAME_DELAY_MS: f32 = 0.05;
/// A source lies within a range if it reaches no more than half an octave beyond it.
const RANGE_SLACK: f32 = std::f32::consts::SQRT_2;
/// A source with less than `FAINT_SHARE` of the energy lies mostly in a range if the range holds at least `MOSTLY`
/// times the source's energy.
const FAINT_SHARE: f32 = 0.05;
const MOSTLY: f32 = 0.3;
/// An inverted source this near to a normal one is the same position, cut in two by a filter.
const TWIN: Tolerance = Tolerance::of_deg(3.0);
/// A range that loses this much holds nothing but what cancels.
const WHOLE_RANGE_DB: f32 = 12.0;
/// A wide part with a lower correlation than this cancels too.
const ANTI_PHASE: f32 = -0.2;

/// The faults that each kind of evidence shows by itself.
pub struct DetectedFaults {
    /// Dead, inverted or late channels, and leans.
    pub channels: Vec<Fault>,
    pub cancellations: Vec<Fault>,
    pub of_sources: Vec<SourceFault>,
}

pub fn root_causes(symptoms: DetectedFaults, layout: &Layout, sound_s: f64) -> Vec<Fault> {
    let DetectedFaults { mut channels, mut cancellations, mut of_sources } = symptoms;
    of_sources.retain(|found| !is_left_over(found, &channels));
    let mid_side_s = cover_s(channels.iter().filter(|fault| matches!(fault.cause, Cause::MidSide { .. })));
    channels.retain(|fault| {
        let is_inverted = matches!(fault.cause, Cause::ChannelInverted { .. });
        let is_due_to_mid_side = is_inverted && covered_share(&fault.spans_s, &mid_side_s) >= COVERED_SHARE;
        !is_due_to_mid_side && !is_due_to_a_source(fault, layout, &of_sources, sound_s)
    });

    let is_lean = |fault: &Fault| matches!(fault.cause, Cause::Lopsided { .. } | Cause::BassOffCentre { .. });
    let upset_s = cover_s(channels.iter().filter(|fault| !is_lean(fault)));
    cancellations.retain(|fault| covered_share(&fault.spans_s, &upset_s) < COVERED_SHARE);
    of_sources.retain(|found| covered_share(&found.fault.spans_s, &upset_s) < COVERED_SHARE);
    cancellations.retain_mut(|fault| !is_due_to_a_pair(fault, layout) && settle(fault, layout, &mut of_sources));

    let mut faults = channels;
    faults.extend(cancellations);
    let pairs = layout.linked.cancelling.iter();
    faults.extend(pairs.filter(|fault| covered_share(&fault.spans_s, &upset_s) < COVERED_SHARE).cloned());
    faults.extend(of_sources.into_iter().map(|found| found.fault));
    faults.sort_by(|a, b| {
        let ((a_rank, a_size), (b_rank, b_size)) = (a.cause.order(), b.cause.order());
        b.is_ongoing.cmp(&a.is_ongoing).then(a_rank.cmp(&b_rank)).then(a_size.total_cmp(&b_size))
    });
    faults
}

fn cover_s<'a>(faults: impl IntoIterator<Item = &'a Fault>) -> Vec<[f64; 2]> {
    let spans_s = faults.into_iter().flat_map(|fault| &fault.spans_s);
    Joining::TOUCHING.join(spans_s.map(|[start_s, end_s]| [start_s - LINGERING_S, end_s + LINGERING_S]).collect())
}

/// Live, a position that an inverted or late channel made can stay listed, with next to no energy.
fn is_left_over(found: &SourceFault, channels: &[Fault]) -> bool {
    let moves_sources =
        |fault: &&Fault| matches!(fault.cause, Cause::ChannelInverted { .. } | Cause::ChannelOffset { .. });
    let cover_s = cover_s(channels.iter().filter(moves_sources).filter(|fault| !fault.is_ongoing));
    let began_in = |&[start_s, end_s]: &[f64; 2]| (start_s..end_s).contains(&found.fault.spans_s[0][0]);
    found.source.level_share < FAINT_SHARE && cover_s.iter().any(began_in)
}

/// Whether an apparent channel fault is really one source's: the source has it while others play without it, or has it
/// at other times too.
fn is_due_to_a_source(fault: &Fault, layout: &Layout, of_sources: &[SourceFault], sound_s: f64) -> bool {
    let has_it = |source: &Source| match fault.cause {
        Cause::ChannelInverted { .. } => source.inverted,
        // No source's delay drifts.
        Cause::ChannelOffset { delay_ms, drift_ppm: None, .. } => {
            let own_ms = source.delay_ms.unwrap_or(0.0);
            // Its delay has the same sign as the offset, and is over half as long.
            (own_ms - delay_ms).abs() < own_ms.abs().max(SAME_DELAY_MS)
        }
        _ => false,
    };
    let suspects = of_sources.iter().filter(|found| has_it(&found.source));
    let Some(culprit) = suspects.max_by(|a, b| a.source.level_share.total_cmp(&b.source.level_share)) else {
        return false;
    };
    if culprit.fault.tracks.is_empty() && is_outweighed(&culprit.source, layout) {
        return false;
    }
    if covered_share(&culprit.fault.spans_s, &cover_s([fault])) < COVERED_SHARE {
        return true;
    }
    let plays_meanwhile = |source: &Source| match source.active_s[..] {
        [] => culprit.fault.is_ongoing && length_s(&culprit.fault.spans_s) >= THROUGHOUT_SHARE * sound_s,
        _ => covered_share(&source.active_s, &culprit.fault.spans_s) >= COVERED_SHARE,
    };
    let witnesses = layout.sources.iter().filter(|source| source.angle_deg.abs() < WITNESS_DEG && !has_it(source));
    let witness_share: f32 = witnesses.filter(|source| plays_meanwhile(source)).map(|source| source.level_share).sum();
    witness_share >= WITNESS_SHARE
}

/// Whether two tracks that cancel each other account for a range that cancels in the mix.
fn is_due_to_a_pair(fault: &Fault, layout: &Layout) -> bool {
    let Cause::MonoCancellation { worst: Notch { range_hz, .. }, .. } = &fault.cause else { return false };
    layout.linked.cancelling.iter().any(|pair| {
        matches!(&pair.cause, Cause::TracksCancel { notch, .. }
            if notch.range_hz.start < range_hz.end && notch.range_hz.end > range_hz.start)
            && covered_share(&fault.spans_s, &cover_s([pair])) >= COVERED_SHARE
    })
}

/// Whether anti-phase wide parts hold more energy than this source, as after a widener on the bus.
fn is_outweighed(source: &Source, layout: &Layout) -> bool {
    let cancelling = layout.wide_parts.iter().filter(|part| part.correlation < ANTI_PHASE);
    cancelling.map(|part| part.level_share).sum::<f32>() > source.level_share
}

/// Decides whether to report a cancelling range or the sources that cancel in it. Returns true for the range, and then
/// removes the sources' faults. The range is reported if what cancels is wide, if a filter has inverted whatever lies
/// in the range, or if the range and one source are the same thing.
fn settle(fault: &mut Fault, layout: &Layout, of_sources: &mut Vec<SourceFault>) -> bool {
    let Cause::MonoCancellation { worst, .. } = &fault.cause else { return true };
    let is_involved = |found: &SourceFault| {
        let shared = covered_share(&fault.spans_s, &cover_s([&found.fault]))
            .max(covered_share(&found.fault.spans_s, &cover_s([&*fault])));
        shared >= COVERED_SHARE && overlaps(&found.source, worst)
    };
    let involved: Vec<&Source> =
        of_sources.iter().filter(|found| is_involved(found)).map(|found| &found.source).collect();
    let has_twin = |source: &Source| {
        let pan = |source: &Source| Position::from_display(source.angle_deg, 0.0, false);
        let is_twin = |other: &Source| !other.inverted && TWIN.is_same(pan(other), pan(source));
        source.inverted && layout.sources.iter().any(is_twin)
    };
    let twin_count = involved.iter().filter(|source| has_twin(source)).count();
    let is_faint = |source: &&Source| is_faint_and_mostly_in(source, worst);
    let are_confined = involved.iter().all(|source| lies_within(source, worst) || is_faint(source));

    let is_wide = involved.iter().all(|source| is_outweighed(source, layout));
    let is_filtered = twin_count > 1 || (are_confined && (twin_count == 1 || involved.len() > 1));
    let is_one_source = are_confined && (worst.loss_db >= WHOLE_RANGE_DB || involved.iter().any(is_faint));
    // A track that is known to be at fault is the better finding, unless a filter has done the same to others.
    let is_a_tracks = of_sources.iter().any(|found| is_involved(found) && !found.fault.tracks.is_empty());
    let source_id = if is_a_tracks && (involved.len() == 1 || !is_filtered) {
        return false;
    } else if is_wide || is_filtered {
        None
    } else if is_one_source {
        involved.first().map(|source| source.id)
    } else {
        return false;
    };
    of_sources.retain(|found| !is_involved(found));
    fault.source_id = source_id;
    true
}

fn overlaps(source: &Source, notch: &Notch) -> bool {
    source.low_hz / RANGE_SLACK < notch.range_hz.end && source.high_hz * RANGE_SLACK > notch.range_hz.start
}

/// A faint source's own range is too uncertain to go by, so this compares energies.
fn is_faint_and_mostly_in(source: &Source, notch: &Notch) -> bool {
    source.inverted && source.level_share < FAINT_SHARE && notch.level_share >= MOSTLY * source.level_share
}

fn lies_within(source: &Source, notch: &Notch) -> bool {
    source.low_hz * RANGE_SLACK >= notch.range_hz.start && source.high_hz / RANGE_SLACK <= notch.range_hz.end
}
