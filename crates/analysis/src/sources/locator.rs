//! The part of the analysis that differs by method: from audio to candidate sources.

use std::ops::Range;

use panogram_dsp::history::AudioHistory;
use panogram_dsp::stokes::Position;

use super::measure::Measured;
use super::measure::bands::ByBand;
use super::measure::block::{BLOCK_SAMPLES, Block};
use super::measure::side::filter::SideFilter;
use crate::input::settings::Settings;
use crate::layout::Source;
use crate::layout::route::Route;

/// The sources are found again after every this many blocks: 256 ms.
pub const UPDATE_BLOCKS: u64 = 2;
pub const UPDATE_SAMPLES: u64 = UPDATE_BLOCKS * BLOCK_SAMPLES;

/// A candidate source.
#[derive(Clone, Debug, Default)]
pub struct Detection {
    pub position: Position,
    /// Given by a method that follows a position from one update to the next, also through a small turn of its knob.
    pub key: Option<Key>,
    /// The standard error of the angle.
    pub error_deg: f32,
    pub width_deg: f32,
    pub delay_spread_ms: f32,
    pub tilt: f32,
    pub confidence: f32,
    /// The sample at which it was last heard, or zero.
    pub last_heard: u64,
    /// The samples in which it plays, oldest first.
    pub active: Vec<Range<u64>>,
    /// For a moving source, the pans that it has passed through, oldest first.
    pub trail_rad: Vec<f32>,
    /// Likewise, over as long as its energy may be asked for.
    pub route: Route,
    /// Given by a method that remembers the whole song.
    pub sound: Option<Signature>,
}

/// The long delay that was taken out, in samples, and a component's key in that mixture.
pub type Key = (i64, u32);

/// A position's spectrum and recent activity, by which it is recognised after its pan changes.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Its amplitude in each band, as a part of their sum.
    pub spectrum: ByBand,
    /// Its evidence in each of the latest blocks, newest first.
    pub nats_by_age: Vec<f32>,
    /// The same for a usual block in which it plays.
    pub usual_nats: f32,
}

impl Detection {
    /// A detection that plays in these samples, with defaults for everything else.
    pub fn playing_in(active: Vec<Range<u64>>) -> Self {
        Self { last_heard: active.last().map_or(0, |span| span.end), active, ..Self::default() }
    }

    pub fn is_moving(&self) -> bool {
        !self.trail_rad.is_empty()
    }

    /// Whether it has a place that is worth listing while it is silent.
    pub fn can_rest(&self) -> bool {
        self.sound.is_some() && self.last_heard > 0 && !self.is_moving()
    }

    pub fn to_source(&self) -> Source {
        Source {
            width_deg: self.width_deg,
            delay_spread_ms: self.delay_spread_ms,
            tilt: self.tilt,
            confidence: self.confidence,
            moving: self.is_moving(),
            route: self.route.clone(),
            ..Source::at(self.position)
        }
    }
}

/// One measurement, placed in the angle/delay plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dot {
    pub angle_deg: f32,
    pub delay_ms: f32,
}

/// Measurement, segmentation, clustering and selection.
pub trait Locator: Send {
    /// Takes in all the audio that is new.
    fn advance(&mut self, audio: &AudioHistory, settings: &Settings);

    /// The same for a caller that is short of time: it may leave out the clustering.
    fn advance_without_clustering(&mut self, audio: &AudioHistory, settings: &Settings) {
        self.advance(audio, settings);
    }

    /// Takes the next blocks, measured already, if the method measures patches.
    fn adopt(&mut self, _blocks: Vec<Measured>) {}

    /// The candidate sources as they now stand.
    fn locate(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection>;

    /// The sources of all the audio, once no more will come, for a method that remembers them.
    fn conclude(&mut self, audio: &AudioHistory, settings: &Settings) -> Vec<Detection> {
        self.locate(audio, settings)
    }

    /// The filter that it has found on the side signal, if the method looks for one.
    fn side_filter(&self) -> SideFilter {
        SideFilter::default()
    }

    /// The best segmentation of the audio from sample `since` on.
    fn segments(&self, since: u64) -> Vec<Range<u64>>;

    /// The blocks that end after sample `since`, under every alignment, if the method measures patches.
    fn blocks(&self, _since: u64) -> Vec<&Block> {
        Vec::new()
    }

    /// About `most` of the measurements from sample `since` on.
    fn cloud(&self, since: u64, most: usize, settings: &Settings) -> Vec<Dot>;
}
