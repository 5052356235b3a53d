//! The results, as plain data: a layout with its sources, readings, faults and tracks.
//!
//! Every stage may fill these in, and they know none of the stages.

pub mod fault;
pub mod loudness;
pub mod masking;
pub mod part;
pub mod readings;
pub mod role;
pub mod route;
pub mod section;
mod source;
pub mod tolerance;
pub mod track;

use panogram_dsp::spans::covered_share;
use serde::Serialize;

use self::fault::Fault;
use self::loudness::Loudness;
use self::readings::{Band, Reading};
use self::section::Section;
pub use self::source::{COARSE_BANDS, CoarseSpectrum, Source};
use self::track::Linked;
use crate::meters::signature::Signature;

/// A section has been played again if a later one covers this part of it.
const REPLAYED_SHARE: f64 = 0.25;

/// Sound that has no one direction, such as a spaced pair, a stereo chorus or strong reverb.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct WidePart {
    /// A tenth of its energy lies below this frequency ...
    pub low_hz: f32,
    /// ... and a tenth above this one.
    pub high_hz: f32,
    /// Its lean: `atan(|R| / |L|) − 45°` of its levels in the two channels.
    pub angle_deg: f32,
    /// The correlation of its channels, from −1 to 1.
    pub correlation: f32,
    /// Its part of the mix's energy, from 0 to 1. This counts toward [`Layout::diffuse_share`].
    pub level_share: f32,
    /// When it plays, as `[start, end]` pairs. Filled for whole recordings only.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub active_s: Vec<[f64; 2]>,
    /// The track that it is, unless it was found in the remainder.
    #[serde(skip)]
    pub track_id: Option<u32>,
}

/// Whether there was anything to look for sources in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    #[default]
    Sound,
    Silent,
    TooShort,
}

/// The stereo image at one moment, or of a whole recording.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// The time of the newest audio that was analysed.
    pub time_s: f64,
    /// Each list is from left to right. Live, a source that has fallen silent is resting.
    pub sources: Vec<Source>,
    pub resting: Vec<Source>,
    /// From low to high.
    pub wide_parts: Vec<WidePart>,
    /// The part of the energy that belongs to no source.
    pub diffuse_share: f32,
    /// All of a whole recording's, or those settled since the last update.
    pub boundaries_s: Vec<f64>,
    /// The meters of the whole mix, and by third of an octave.
    pub meters: Reading,
    pub bands: Vec<Band>,
    /// The meters and the bands over all the audio so far.
    pub meters_since_reset: Reading,
    pub bands_since_reset: Vec<Band>,
    /// The frequency below which the mix is mono, if it is stereo above.
    pub mono_below_hz: Option<f32>,
    pub loudness: Loudness,
    /// In order. Filled for whole recordings only, as is the signature.
    pub sections: Vec<Section>,
    pub signature: Signature,
    pub signal: Signal,
    /// Whether it is one moment of a stream, and not a whole recording.
    pub is_live: bool,
    /// What the report puts into words.
    pub faults: Vec<Fault>,
    /// Candidates of a whole recording that fell short of the confidence needed.
    pub doubtful: Vec<Source>,
    /// Sources that have just stopped.
    pub fading: Vec<Source>,
    /// The tracks that the user gave, if any.
    pub linked: Linked,
}

impl Layout {
    /// The playing sources that no track explains.
    pub fn found_sources(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(|source| self.linked.at_source(source.id).next().is_none())
    }

    /// The wide parts that are no track, and so have no other name.
    pub fn found_wide_parts(&self) -> impl Iterator<Item = &WidePart> {
        self.wide_parts.iter().filter(|part| part.track_id.is_none())
    }

    /// Moves every time in it onto a clock that runs at the same pace.
    pub fn shift_times(&mut self, by_s: f64) {
        self.map_times(
            |time_s| time_s + by_s,
            |spans_s| spans_s.iter().map(|span_s| span_s.map(|time_s| time_s + by_s)).collect(),
        );
    }

    /// Moves its moments and its spans onto another clock. That clock may jump, so a span is more than its two ends.
    pub fn map_times(&mut self, moment: impl Fn(f64) -> f64, spans: impl Fn(&[[f64; 2]]) -> Vec<[f64; 2]>) {
        let sources = self.sources.iter_mut().map(|source| &mut source.active_s);
        let faults = self.faults.iter_mut().map(|fault| &mut fault.spans_s);
        let crowdings = self.linked.crowdings.iter_mut().map(|crowding| &mut crowding.spans_s);
        let wide_parts = self.wide_parts.iter_mut().map(|part| &mut part.active_s);
        let maskings = self.linked.maskings.iter_mut().map(|masking| &mut masking.spans_s);
        let of_tracks = crowdings.chain(maskings);
        for spans_s in sources.chain(wide_parts).chain(faults).chain(of_tracks).chain([&mut self.loudness.clipped_s]) {
            *spans_s = spans(spans_s);
        }
        self.loudness.peak_s = moment(self.loudness.peak_s);
        self.map_sections(&spans);
        for track in &mut self.linked.tracks {
            track.active_s = spans(&track.active_s);
            track.last_heard_s = track.last_heard_s.map(&moment);
            track.path.iter_mut().for_each(|point| point.time_s = moment(point.time_s));
        }
        let last_heard_s =
            self.sources.iter_mut().chain(&mut self.resting).filter_map(|source| source.last_heard_s.as_mut());
        for time_s in self.boundaries_s.iter_mut().chain([&mut self.time_s]).chain(last_heard_s) {
            *time_s = moment(*time_s);
        }
    }

    /// A section that a jump cuts keeps its longest piece. Of a passage that was played again, the last hearing counts.
    fn map_sections(&mut self, spans: impl Fn(&[[f64; 2]]) -> Vec<[f64; 2]>) {
        let mut mapped: Vec<Section> = Vec::new();
        for section in self.sections.drain(..).rev() {
            let pieces_s = spans(&[section.span_s]).into_iter();
            let Some(span_s) = pieces_s.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) else { continue };
            if mapped.iter().all(|later| covered_share(&[span_s], &[later.span_s]) < REPLAYED_SHARE) {
                mapped.push(Section { span_s, ..section });
            }
        }
        mapped.sort_by(|a, b| a.span_s[0].total_cmp(&b.span_s[0]));
        self.sections = mapped;
    }
}
