//! What is in the vocal's way?

use panogram_analysis::layout::masking::{Masking, Remedy};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::track::LinkedTrack;

use super::{Answer, Answers};
use crate::readout::{self, PositionUnit};

/// Every mix has some masking. A pair is shown from this amount on, or from the lower if the lead vocal is covered.
const MIN_SHOWN: f32 = 0.35;
pub const MIN_SHOWN_FOR_VOCAL: f32 = 0.2;
const MAX_SHOWN: usize = 5;
/// A remedy is advised only if it leaves less than this part of the amount.
const HELPS_PART: f32 = 0.9;

impl Answers<'_> {
    /// The pairs that are worth a listen: those of the lead vocal and then the others, each worst first.
    pub fn masking(&self) -> Vec<Answer> {
        let linked = &self.layout.linked;
        let answer = |masking: &Masking| Answer {
            title: format!("{} covers {}", linked.name(masking.cover.by), linked.name(masking.track)),
            figure: readout::share(masking.cover.amount),
            size: masking.cover.amount,
            detail: format!("Mostly at {}.", readout::round_range(&masking.range_hz)),
            advice: self.remedy(masking),
            parts: vec![PartId::Track(masking.track), PartId::Track(masking.cover.by)],
            range_hz: Some(masking.range_hz.clone()),
            spans_s: masking.spans_s.clone(),
        };
        let is_vocals = |masking: &Masking| linked.track(masking.track).is_some_and(LinkedTrack::leads);
        let least = |masking: &Masking| if is_vocals(masking) { MIN_SHOWN_FOR_VOCAL } else { MIN_SHOWN };
        let mut shown: Vec<&Masking> = linked.maskings.iter().filter(|it| it.cover.amount >= least(it)).collect();
        shown.sort_by_key(|masking| !is_vocals(masking));
        shown.into_iter().take(MAX_SHOWN).map(answer).collect()
    }

    /// The loudest track whose name says that it is the lead vocal.
    pub fn lead_vocal(&self) -> Option<&LinkedTrack> {
        let level = |track: &LinkedTrack| track.status.place().map_or(0.0, |place| place.level_share);
        let vocals = self.layout.linked.tracks.iter().filter(|track| level(track) > 0.0 && track.leads());
        vocals.max_by(|a, b| level(a).total_cmp(&level(b)))
    }

    /// The sentence above that list, which tells how the lead vocal fares.
    pub fn masking_summary(&self) -> String {
        match self.lead_vocal() {
            _ if self.layout.linked.tracks.is_empty() => {
                "Masking is measured between tracks, so it needs the mix's tracks.".to_owned()
            }
            Some(vocal) if vocal.covers.first().is_some_and(|cover| cover.amount >= MIN_SHOWN_FOR_VOCAL) => {
                format!("In the way of {}: {}.", vocal.label.name, self.covers(vocal))
            }
            Some(vocal) if vocal.covers.is_empty() => format!("Nothing covers {}.", vocal.label.name),
            Some(vocal) => format!("{} is clear. It is covered most by {}.", vocal.label.name, self.covers(vocal)),
            None if self.masking().is_empty() => "No prominent track is much covered by another.".to_owned(),
            None => "These tracks hide the most of another.".to_owned(),
        }
    }

    /// Such as `Pad 40%, Guitar 12%`.
    pub fn covers(&self, track: &LinkedTrack) -> String {
        let linked = &self.layout.linked;
        let covers =
            track.covers.iter().map(|cover| format!("{} {}", linked.name(cover.by), readout::share(cover.amount)));
        covers.collect::<Vec<_>>().join(", ")
    }

    pub fn remedy(&self, masking: &Masking) -> String {
        let linked = &self.layout.linked;
        let action = match masking.remedy {
            _ if masking.amount_after > HELPS_PART * masking.cover.amount => {
                return format!(
                    "No small pan or cut helps much. If it should be heard, turn {} up.",
                    linked.name(masking.track)
                );
            }
            Remedy::Pan { track, by_deg } => {
                let from_deg = linked.track(track).and_then(|it| it.status.place()).map_or(0.0, |it| it.angle_deg);
                let side = if by_deg < 0.0 { "left" } else { "right" };
                let how_far = match self.readout.unit {
                    PositionUnit::Degrees45 => format!("{:.0}° {side}", by_deg.abs()),
                    _ => format!("{side}, to {}", self.readout.position(from_deg + by_deg)),
                };
                format!("Pan {} {how_far}", linked.name(track))
            }
            Remedy::Cut { ref range_hz, by_db } => {
                let range = readout::round_range(range_hz);
                format!("Cut {} by {by_db:.0} dB at {range}", linked.name(masking.cover.by))
            }
        };
        format!("{action}. That would leave {}.", readout::share(masking.amount_after))
    }
}
