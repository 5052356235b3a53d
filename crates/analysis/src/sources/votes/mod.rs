//! A learned second opinion on where the panned sources are (`docs/model.md`, "Votes").
//!
//! The mixture needs patches that one source nearly fills, and a quiet part in a dense mix has few. Here one small
//! network reads each rougher patch with its neighbours, and votes for the angle of the source behind it. Another reads
//! all the votes by angle, and gives the odds of a source at each. Those odds are a feature of every candidate.
//!
//! ```text
//! patch in its context ─► voter ─► vote map ─► profile ─► peak near a candidate
//! ```
//!
//! `cargo xtask calibrate` trains both networks on synthesised mixes, and writes their `.weights` files.

pub mod context;
pub mod map;
pub mod profile;
pub mod voter;

use panogram_dsp::stokes::{Position, wrap_pan};

use self::map::VoteMap;
use self::profile::{Opinion, Profile};
use super::locator::UPDATE_BLOCKS;

/// The profile is made again once the music has gone on by this part, and at least after this many updates, 2 s.
const GROWTH_PART: f32 = 0.1;
const MAX_STALE_UPDATES: usize = 8;
/// Votes are counted at pans this far apart, and this far to each side. Past 45° a pan has inverted polarity, and a
/// hard-panned source scatters there too.
pub const STEP_DEG: f32 = 0.5;
pub const WIDEST_DEG: f32 = 50.0;
pub const ANGLES: usize = 2 * (WIDEST_DEG / STEP_DEG) as usize + 1;

/// The votes so far, and the latest profile of them.
#[derive(Default)]
pub struct Poll {
    pub map: VoteMap,
    profile: Option<Profile>,
    stale_updates: usize,
}

/// What the votes say of one component.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing {
    /// `None` for a position that is not a plain pan.
    pub opinion: Option<Opinion>,
    /// The best that a full map has said. A source keeps it when its votes have left the map, since silence is no
    /// evidence against a position.
    best: Option<Opinion>,
}

impl Poll {
    /// Called at every update.
    pub fn advance(&mut self) {
        self.stale_updates += 1;
        let stale_blocks = (self.stale_updates as u64 * UPDATE_BLOCKS) as f32;
        if stale_blocks > GROWTH_PART * self.map.block_count() as f32 || self.stale_updates >= MAX_STALE_UPDATES {
            self.count();
        }
    }

    pub fn count(&mut self) {
        self.stale_updates = 0;
        self.profile = (self.map.block_count() > 0).then(|| Profile::of(&self.map.counts()));
    }

    pub fn revise(&self, standing: &mut Standing, position: Position) {
        let pan_deg = wrap_pan(position.pan_rad).to_degrees();
        let profile = self.profile.as_ref().filter(|_| position.delay_s == 0.0 && pan_deg.abs() < WIDEST_DEG);
        let now = profile.map(|profile| profile.opinion(pan_deg));
        standing.opinion = now.map(|now| standing.best.filter(|best| best.log_odds > now.log_odds).unwrap_or(now));
        if self.map.is_full() {
            standing.best = standing.opinion;
        }
    }
}

/// The pan at a place among the [`ANGLES`].
pub fn pan_deg(place: f32) -> f32 {
    place * STEP_DEG - WIDEST_DEG
}

fn place(pan_deg: f32) -> f32 {
    (pan_deg + WIDEST_DEG) / STEP_DEG
}
