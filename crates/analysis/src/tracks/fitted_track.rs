//! One track's state in the fitter: its recent audio, its lags, its place, and the tests for a change of place or gain.

use super::cells::{BANDS, Grid};
use super::lag_search::SEARCHED_FRAMES;
use super::lags::Timing;
use super::normal_equations::NormalEquations;
use super::paths::{FAINT_SCORE, Paths, is_smooth, side_energies};
use super::reading::{PlaceEstimate, PlaceEstimator};
use super::recent_audio::RecentAudio;
use crate::layout::track::{Label, LinkedTrack, TrackStatus};

/// A track sounds in a block if its power is above −90 dB, and above this part of its loudest block's.
const MIN_POWER: f32 = 1e-9;
const SOUNDING_PART: f32 = 1e-4;
/// The loudest block's power fades by this factor each block: 10 dB a minute.
const LOUDEST_KEPT: f32 = 0.98;
/// In blocks: how long a track is pending at most, is silent before it rests, and keeps a place that
/// is neither confirmed nor contradicted.
const PENDING_BLOCKS: u32 = 8;
const RESTING_BLOCKS: u32 = 5;
const UNCONFIRMED_BLOCKS: u32 = 20;
/// Lags are judged after the track has sounded at them for this many blocks.
const TRIAL_BLOCKS: u32 = 3;
/// A track has moved if a block puts it this far away, plus this many of that block's standard errors.
const MOVED_DEG: f32 = 1.0;
const MOVED_ERRORS: f32 = 5.0;
/// Its gain has jumped if at least this many bands have this score under the old gain or the new ...
const TELLING_BANDS: usize = 3;
const TELLING_SCORE: f32 = 20.0;
/// ... and most of those bands have less than this fraction of that score under the other gain: 8 dB.
const JUMP_PART: f32 = 0.16;
const MIN_JUMPED_PART: f32 = 0.7;

pub struct FittedTrack {
    pub label: Label,
    pub recent: RecentAudio,
    pub timing: Timing,
    /// Whether its second input is in use.
    pub has_two_inputs: bool,
    /// The unweighted sums of its inputs over the present block, and over all that is remembered.
    pub block: NormalEquations,
    pub total: NormalEquations,
    pub paths: Paths,
    pub status: TrackStatus,
    pub blocks_since_search: u32,
    loudest: f32,
    sounding_blocks: u32,
    /// How many of those it has had its present lags for.
    blocks_at_lags: u32,
    pub silent_blocks: u32,
    unconfirmed_blocks: u32,
}

impl FittedTrack {
    pub fn new(label: Label, grid: Grid) -> Self {
        Self {
            label,
            recent: RecentAudio::new(SEARCHED_FRAMES * grid.frame),
            timing: Timing::default(),
            has_two_inputs: false,
            block: NormalEquations::new(2),
            total: NormalEquations::new(2),
            paths: [Default::default(); BANDS],
            status: TrackStatus::Silent,
            blocks_since_search: 0,
            loudest: 0.0,
            sounding_blocks: 0,
            blocks_at_lags: 0,
            silent_blocks: 0,
            unconfirmed_blocks: 0,
        }
    }

    /// Notes whether it sounded in the block that has just ended.
    pub fn count_block(&mut self) {
        let power = (self.block.energy(0) + self.block.energy(1)) / self.block.frames.max(1.0);
        self.loudest = power.max(LOUDEST_KEPT * self.loudest);
        let sounds = power > MIN_POWER.max(SOUNDING_PART * self.loudest);
        self.sounding_blocks += u32::from(sounds);
        self.blocks_at_lags += u32::from(sounds);
        self.silent_blocks = if sounds { 0 } else { self.silent_blocks + 1 };
        self.blocks_since_search += 1;
    }

    pub fn sounds(&self) -> bool {
        self.silent_blocks == 0
    }

    pub fn has_sounded(&self) -> bool {
        self.sounding_blocks > 0
    }

    pub fn is_on_trial(&self) -> bool {
        self.blocks_at_lags < TRIAL_BLOCKS
    }

    /// Whether it is in each side of the mix at its present lags.
    pub fn fits(&self) -> [bool; 2] {
        [0, 1].map(|side| is_smooth(&self.paths.map(|path| path.into_side(side))))
    }

    /// Returns whether its inputs have changed, so that its paths no longer hold.
    pub fn set_lags(&mut self, lags: [i32; 2]) -> bool {
        let has_two_inputs = self.recent.is_stereo || lags[0] != lags[1];
        let has_changed = (lags, has_two_inputs) != (self.timing.lags, self.has_two_inputs);
        if has_changed {
            self.timing.lags = lags;
            self.has_two_inputs = has_two_inputs;
            self.total.clear();
            self.paths = [Default::default(); BANDS];
            self.blocks_at_lags = 0;
        }
        has_changed
    }

    /// The energy by band that `paths` bring into each side of the mix, from inputs with these `sums`.
    pub fn levels(paths: &Paths, sums: &NormalEquations) -> [[f32; 2]; BANDS] {
        std::array::from_fn(|band| {
            let energies = side_energies(&paths[band].gains, &[0, 1].map(|a| [0, 1].map(|b| sums.get(a, b, band))));
            let real_part = 1.0 - paths[band].score().max(1.0).recip();
            energies.map(|energy| real_part * energy.max(0.0))
        })
    }

    /// The place that `paths` imply, given the inputs' `sums` and the mix's energy over the same time.
    pub fn read(
        &self,
        reader: &PlaceEstimator,
        paths: &Paths,
        sums: &NormalEquations,
        mix_energy: f32,
    ) -> PlaceEstimate {
        let levels = Self::levels(paths, sums);
        let sides = [0, 1].map(|side| levels.iter().map(|level| level[side]).sum::<f32>());
        let mut reading = reader.read(paths, &self.timing, sides);
        if let TrackStatus::Placed(place) = &mut reading.status {
            place.level_share = ((sides[0] + sides[1]) / mix_energy.max(f32::MIN_POSITIVE)).min(1.0);
        }
        reading
    }

    /// Whether the newest block's paths contradict what is remembered.
    pub fn has_changed(&self, reader: &PlaceEstimator, fresh: &Paths) -> bool {
        let scores =
            || fresh.iter().zip(&self.paths).map(|(fresh, old)| (fresh.score(), fresh.score_of(&old.gains), old));
        let has_fallen =
            has_jumped(scores().filter(|(.., old)| old.score() > FAINT_SCORE).map(|(new, old, _)| [old, new]));
        let has_risen = has_jumped(scores().filter(|(.., old)| old.inputs > 0.0).map(|(new, old, _)| [new, old]));
        let has_moved = self.status.place().is_some_and(|old| {
            let PlaceEstimate { status, error_deg } = self.read(reader, fresh, &self.block, 1.0);
            status.place().is_some_and(|new| {
                let is_elsewhere = (new.angle_deg - old.angle_deg).abs() > MOVED_DEG + MOVED_ERRORS * error_deg;
                let is_inverted_now = new.inverted != old.inverted && error_deg < MOVED_DEG;
                // A stereo track's own image moves all the time, and its paths do not.
                (is_elsewhere || is_inverted_now) && self.has_other_gains(fresh)
            })
        });
        has_fallen || has_risen || has_moved
    }

    /// Whether the change of the gains stands out of the noise in enough bands.
    fn has_other_gains(&self, fresh: &Paths) -> bool {
        let change = |band: usize| {
            [0, 1].map(|input| [0, 1].map(|side| fresh[band].gains[input][side] - self.paths[band].gains[input][side]))
        };
        (0..BANDS).filter(|&band| fresh[band].score_of(&change(band)) > FAINT_SCORE).count() >= TELLING_BANDS
    }

    /// Drops its place, which no longer holds.
    pub fn lose_place(&mut self) {
        self.unconfirmed_blocks = UNCONFIRMED_BLOCKS;
    }

    /// Takes the status read from a block in which the track sounded. The track keeps its place through a masked
    /// passage.
    pub fn follow(&mut self, status: TrackStatus) {
        if self.blocks_at_lags == 0 || (self.is_on_trial() && self.status.place().is_some()) {
            return;
        }
        self.unconfirmed_blocks = if status.place().is_some() { 0 } else { self.unconfirmed_blocks + 1 };
        self.status = match (status, self.status) {
            (TrackStatus::Placed(_) | TrackStatus::Duplicate, _) => status,
            (_, TrackStatus::Placed(_)) if self.unconfirmed_blocks < UNCONFIRMED_BLOCKS => self.status,
            _ if self.sounding_blocks < PENDING_BLOCKS => TrackStatus::Pending,
            _ => status,
        };
    }

    pub fn track(&self, is_live: bool) -> LinkedTrack {
        let is_resting = is_live && self.silent_blocks >= RESTING_BLOCKS;
        let status = if is_resting && self.status == TrackStatus::Pending { TrackStatus::Silent } else { self.status };
        LinkedTrack { label: self.label.clone(), status, is_resting, source_id: None }
    }
}

/// Whether most bands that have a telling first score have a far smaller second one.
fn has_jumped(scores: impl Iterator<Item = [f32; 2]>) -> bool {
    let mut telling = 0;
    let mut jumped = 0;
    for [high, low] in scores.filter(|[high, _]| *high > TELLING_SCORE) {
        telling += 1;
        jumped += usize::from(low < JUMP_PART * high);
    }
    telling >= TELLING_BANDS && jumped as f32 > MIN_JUMPED_PART * telling as f32
}
