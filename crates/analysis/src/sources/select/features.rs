//! The named features of a candidate (`docs/model.md`, "Features").

use panogram_dsp::stokes::Position;

use super::candidate::{Candidate, Context};
use super::neighbours;
use crate::sources::cluster::statistics::{BandStatistics, ratio};

/// The evidence saturates here: more hardly makes a candidate any likelier to be a source.
const AMPLE_NATS: f32 = 300.0;
/// The limits that keep one extreme feature from deciding alone.
const MIN_SHARE: f32 = 1e-4;
const MIN_BODY: f32 = 0.003;
const MIN_INFORMATION_RATIO: f32 = -0.2;
const FINEST_RESOLUTION_DEG: f32 = 0.02;
const MAX_LOG_SEGMENT_DISAGREEMENT: f32 = 5.0;
const MAX_VOTE_LOG_ODDS: f32 = 4.0;
const ERRORS_DEG: std::ops::Range<f32> = 0.03..2.0;
/// The bands' disagreement is taken against the evidence plus this, so that it is small at first.
const FIRST_NATS: f32 = 30.0;
/// A position this near the centre, at this frequency, is in it.
const CENTRE_DEG: f32 = 0.2;
const CENTRE_AT_HZ: f32 = 2000.0;

/// Something that is measured of every candidate, still or moving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The logarithm of its log-likelihood ratio, which levels off.
    Evidence,
    /// One over the number of blocks that its evidence is spread over.
    Brevity,
    /// The logarithm of the part of all the patches that it takes.
    Share,
    /// The logarithm of its power against the song's.
    Level,
    /// The logarithm of its power against all the patches', in the band in which it stands out most.
    /// It is a mean over the segments, so that one glitch cannot decide it.
    BandLevel,
    /// Its mean responsibility for the patches that it takes.
    Certainty,
    /// The observed information about its pan over the complete: how sharp its peak is.
    InformationRatio,
    /// The logarithm of one patch's error in degrees: the papers' generalized variance.
    Resolution,
    /// Its scatter in degrees, beyond what its patches' errors explain.
    Width,
    /// The logarithm of its scatter in pan over its scatter in phase. Zero for a moving source.
    Elongation,
    /// The part of the precise patches around it that are its own: the papers' degree of membership.
    Membership,
    /// The logarithm of how far the bands disagree on its position.
    BandDisagreement,
    /// The logarithm of how far the segments disagree on its pan.
    SegmentDisagreement,
    /// From 1/12 if its evidence is even over the bands to 1 if it is all in one.
    Narrowness,
    /// The logarithm of the part of its evidence that lies below the treble.
    Body,
    /// 1 if it is placed hard to one side.
    Hard,
    /// 1 if it is placed in the centre.
    Centre,
    /// 1 if it is delayed or inverted.
    OutOfPhase,
    /// 1 if it moves.
    Moving,
    /// The logarithm of one more than the degrees that it has moved through.
    Travel,
    /// How much stronger and how near a neighbour with the same delay is.
    Shoulder,
    /// The same for a neighbour with another delay.
    SharedAngle,
    /// How many others lie in the treble alone, if it does too.
    TrebleRow,
    /// How many others sound like it and are smeared in pan or moving.
    SmearedRow,
    /// How much stronger a source with a long delay is, if it lies near a hard pan.
    DelayEdge,
    /// How many others are a few partials that are out of phase, if it is a few partials too.
    PartialRow,
    /// 1 if it is a plain pan, which is all that is voted on. The next three are 0 otherwise.
    Panned,
    /// The votes' log-odds at its pan, and at the nearest peak of their profile.
    Vote,
    VotePeak,
    /// How many degrees away that peak is.
    VoteOffset,
    /// The logarithm of its angle's standard error.
    Error,
    /// The logarithm of one more than the evidence for a source with a long delay, which swamps the votes.
    LongDelay,
}

/// The value of each of [`Feature::ALL`].
pub type Features = [f32; Feature::ALL.len()];

pub fn of(candidate: &Candidate, context: &Context) -> Features {
    Feature::ALL.map(|feature| feature.value(candidate, context))
}

impl Feature {
    /// In the order in which they are declared, so that `feature as usize` is its index.
    pub const ALL: [Self; 32] = [
        Self::Evidence,
        Self::Brevity,
        Self::Share,
        Self::Level,
        Self::BandLevel,
        Self::Certainty,
        Self::InformationRatio,
        Self::Resolution,
        Self::Width,
        Self::Elongation,
        Self::Membership,
        Self::BandDisagreement,
        Self::SegmentDisagreement,
        Self::Narrowness,
        Self::Body,
        Self::Hard,
        Self::Centre,
        Self::OutOfPhase,
        Self::Moving,
        Self::Travel,
        Self::Shoulder,
        Self::SharedAngle,
        Self::TrebleRow,
        Self::SmearedRow,
        Self::DelayEdge,
        Self::PartialRow,
        Self::Panned,
        Self::Vote,
        Self::VotePeak,
        Self::VoteOffset,
        Self::Error,
        Self::LongDelay,
    ];

    fn value(self, candidate: &Candidate, context: &Context) -> f32 {
        let statistics = candidate.statistics();
        let totals = &statistics.totals;
        let is_still = candidate.moving_source.is_none();
        let opinion = candidate.component.standing.opinion;
        match self {
            Self::Evidence => (candidate.ratio_nats / (1.0 + candidate.ratio_nats / AMPLE_NATS)).ln(),
            Self::Brevity => (totals.squared_nats / candidate.ratio_nats.powi(2)).min(1.0),
            Self::Share => {
                let all = statistics.all_bands();
                ratio(all.count, all.patches).max(MIN_SHARE).ln()
            }
            Self::Level => ratio(candidate.power(), context.song_power).max(f32::EPSILON).ln(),
            Self::BandLevel => ratio(totals.band_level_moment, totals.positive_nats),
            Self::Certainty => ratio(totals.squared_count, statistics.all_bands().count),
            Self::InformationRatio => statistics.information_ratio().clamp(MIN_INFORMATION_RATIO, 1.0),
            Self::Resolution => statistics.resolution_deg().max(FINEST_RESOLUTION_DEG).ln(),
            Self::Width => candidate.component.peak.variance_rad2.sqrt().to_degrees(),
            Self::Elongation => f32::from(is_still) * candidate.log_elongation(),
            Self::Membership => ratio(totals.nearby_count, totals.nearby),
            Self::BandDisagreement => ((1.0 + band_chi_square(candidate)) / (candidate.ratio_nats + FIRST_NATS)).ln(),
            Self::SegmentDisagreement => {
                let log_ratio = ((1.0 + totals.pan_disagreement) / totals.complete_information.max(1.0)).ln();
                log_ratio.clamp(-MAX_LOG_SEGMENT_DISAGREEMENT, MAX_LOG_SEGMENT_DISAGREEMENT)
            }
            Self::Narrowness => candidate.narrowness(),
            Self::Body => ((1.0 - candidate.treble_part()).max(0.0) + MIN_BODY).ln(),
            Self::Hard => f32::from(candidate.is_hard()),
            Self::Centre => {
                f32::from(is_still && candidate.position.distance_deg(Position::default(), CENTRE_AT_HZ) < CENTRE_DEG)
            }
            Self::OutOfPhase => f32::from(candidate.is_out_of_phase()),
            Self::Moving => f32::from(!is_still),
            Self::Travel => candidate
                .moving_source
                .map_or(0.0, |moving_source| (moving_source.travel_deg.end - moving_source.travel_deg.start).ln_1p()),
            Self::Shoulder => neighbours::shoulder(candidate, context),
            Self::SharedAngle => neighbours::shared_angle(candidate, context),
            Self::TrebleRow => neighbours::treble_row(candidate, context),
            Self::SmearedRow => neighbours::smeared_row(candidate, context),
            Self::PartialRow => neighbours::partial_row(candidate, context),
            Self::Panned => f32::from(opinion.is_some()),
            Self::Vote => opinion.map_or(0.0, |opinion| opinion.log_odds.min(MAX_VOTE_LOG_ODDS)),
            Self::VotePeak => opinion.map_or(0.0, |opinion| opinion.peak_log_odds.min(MAX_VOTE_LOG_ODDS)),
            Self::VoteOffset => opinion.map_or(0.0, |opinion| opinion.peak_offset_deg.abs()),
            Self::Error => candidate.error_deg.clamp(ERRORS_DEG.start, ERRORS_DEG.end).ln(),
            Self::LongDelay => {
                let compensated = context.candidates.iter().filter(|other| other.is_compensated);
                compensated.map(|other| other.rank_nats.min(AMPLE_NATS)).fold(0.0, f32::max).ln_1p()
            }
            Self::DelayEdge => neighbours::delay_edge(candidate, context),
        }
    }
}

/// Twice the log-likelihood that would be gained if each band had a pan and a delay of its own.
fn band_chi_square(candidate: &Candidate) -> f32 {
    let fitted = candidate.component.peak.position;
    let of_band = |band: &BandStatistics| {
        ratio(band.pan.slope_at(fitted.pan_rad).powi(2), band.pan.curvature)
            + ratio(band.delay.slope_at(fitted.delay_s).powi(2), band.delay.curvature)
    };
    candidate.statistics().bands.iter().map(of_band).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::cluster::tests::Fit;

    #[test]
    fn a_features_number_is_its_index() {
        assert!(Feature::ALL.iter().enumerate().all(|(index, &feature)| feature as usize == index));
    }

    #[test]
    fn clean_sources_are_sharp_and_are_told_apart_by_where_they_are() {
        let sources = [(-45.0, 0.0), (0.0, 0.0), (20.0, 0.3)].map(|(deg, ms)| Position::from_display(deg, ms, false));
        let mut fit = Fit::default();
        fit.play(&sources, 12);
        let candidates = sources.map(|source| Candidate::new(fit.at(source.angle_deg()).unwrap(), 0.0));
        let context = Context { candidates: &candidates, compensated: &[], song_power: 1.0 };
        let values =
            |feature: Feature| candidates.each_ref().map(|candidate| of(candidate, &context)[feature as usize]);
        assert_eq!(values(Feature::Hard), [1.0, 0.0, 0.0]);
        assert_eq!(values(Feature::Centre), [0.0, 1.0, 0.0]);
        assert_eq!(values(Feature::OutOfPhase), [0.0, 0.0, 1.0]);
        assert!(values(Feature::InformationRatio).iter().all(|&ratio| ratio > 0.6));
        assert!(values(Feature::Shoulder).iter().all(|&shoulder| shoulder < 0.05));
    }
}
