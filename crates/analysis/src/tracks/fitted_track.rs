//! One track's state in the fitter: its recent audio, its lags, its paths and its status, from step to step and from
//! block to block.

use std::sync::Arc;

use super::cells::{BANDS, Grid, Pair, SILENCE};
use super::image::{Energy, ImageGrid, ImageMeter, Period};
use super::lag_search::SEARCHED_FRAMES;
use super::lags::Timing;
use super::motion::Motion;
use super::paths::{FAINT_SCORE, Gains, Path, Paths, gains_of, is_smooth};
use super::reading::PlaceEstimate;
use super::recent_audio::RecentAudio;
use super::ride::{Ride, RideEstimate, RideSums, is_turn};
use super::transform::Transform;
use super::weights::power;
use crate::layout::track::{Image, Label, TrackStatus};

/// A track sounds in a block if its power is above −90 dB, and above this part of its loudest block's.
pub const MIN_POWER: f32 = 1e-9;
const SOUNDING_PART: f32 = 1e-4;
/// The loudest block's power fades by this factor each block: 10 dB a minute.
const LOUDEST_KEPT: f32 = 0.98;
/// In blocks: how long a track is new and pending at most, is silent before it rests, and keeps a place that is neither
/// confirmed nor contradicted.
const NEW_BLOCKS: u32 = 4;
const PENDING_BLOCKS: u32 = 8;
const RESTING_BLOCKS: u32 = 5;
const UNCONFIRMED_BLOCKS: u32 = 20;
/// Lags are judged after the track has sounded at them for this many blocks.
const TRIAL_BLOCKS: u32 = 3;
/// A ride that leaves less than this gain is a mute, or a change of latency.
const MUTED_GAIN: f64 = 0.2;
/// A ride that turns this part of the image, or has more than this gain, asks too much of the old paths.
const FAR_TURN: f64 = 0.1;
const FAR_GAIN: f64 = 3.0;
/// A track has come into the mix if at least this many bands have this score under the new gains ...
const TELLING_BANDS: usize = 3;
const TELLING_SCORE: f32 = 20.0;
/// ... and most of those bands have less than this fraction of that score under the old: 8 dB.
const JUMP_PART: f32 = 0.16;
const MIN_JUMPED_PART: f32 = 0.7;
/// A bus stops being one when no member is found in it this many times in a row.
const MEMBERLESS_SEARCHES: u32 = 2;

/// A track in the newest frame.
pub struct Frame {
    /// Its left and its right channel, each at its own lag. A mono track with one lag needs only the first.
    pub inputs: Pair,
    pub sounds: [bool; 2],
    /// The inputs through the paths, and what the mix then did to that.
    pub image: Pair,
    pub ride: Ride,
    /// By how much the held ride changes its level.
    pub held_gain: f64,
}

pub struct FittedTrack {
    pub id: u32,
    pub label: Label,
    pub recent: RecentAudio,
    pub timing: Timing,
    has_two_inputs: bool,
    pub frame: Box<Frame>,
    pub paths: Paths,
    /// The paths' gains where those are sure.
    pub gains: Gains,
    has_gains: bool,
    /// The last step's ride, unless it has gone into the paths.
    pub held_ride: Ride,
    pub ride_sums: RideSums,
    pub image: ImageMeter,
    /// Live: its recent image and its part of the mix, which stay as they are while it rests.
    pub shown: Option<(Arc<Image>, f32)>,
    pub last_heard_s: f64,
    pub motion: Motion,
    /// For a bus, the ids of the tracks that it sums.
    pub members: Vec<u32>,
    memberless_searches: u32,
    pub estimate: PlaceEstimate,
    /// Whether its paths are to be found afresh at the end of this block.
    pub is_stale: bool,
    pub blocks_since_search: u32,
    block_power: f32,
    loudest: f32,
    /// How many blocks it has had any signal in, and has sounded in.
    signal_blocks: u32,
    sounding_blocks: u32,
    /// How many it has sounded in since the recording was last begun.
    pub blocks_in_pass: u32,
    /// How many of its sounding blocks it has had its present lags for.
    blocks_at_lags: u32,
    silent_blocks: u32,
    unconfirmed_blocks: u32,
}

impl FittedTrack {
    pub fn new(id: u32, label: Label, grid: Grid) -> Self {
        Self {
            id,
            label,
            recent: RecentAudio::new(SEARCHED_FRAMES * grid.frame),
            timing: Timing::default(),
            has_two_inputs: false,
            frame: Box::new(Frame {
                inputs: SILENCE,
                sounds: [false; 2],
                image: SILENCE,
                ride: Ride::NONE,
                held_gain: 1.0,
            }),
            paths: [Default::default(); BANDS],
            gains: Gains::default(),
            has_gains: false,
            held_ride: Ride::NONE,
            ride_sums: RideSums::default(),
            image: ImageMeter::default(),
            shown: None,
            last_heard_s: f64::MIN,
            motion: Motion::default(),
            members: Vec::new(),
            memberless_searches: 0,
            estimate: PlaceEstimate::default(),
            is_stale: false,
            blocks_since_search: 0,
            block_power: 0.0,
            loudest: 0.0,
            signal_blocks: 0,
            sounding_blocks: 0,
            blocks_in_pass: 0,
            blocks_at_lags: 0,
            silent_blocks: 0,
            unconfirmed_blocks: 0,
        }
    }

    /// Reads the frame that goes with the mix's frame of `age` samples ago.
    pub fn read_frame(&mut self, transform: &mut Transform, age: usize) {
        let ages = self.timing.lags.map(|lag| age.saturating_add_signed(lag as isize));
        let is_silent = self.recent.silent_frames >= ages[0].max(ages[1]);
        let [first, second] =
            if is_silent { [false; 2] } else { transform.run(&self.recent, ages, &mut self.frame.inputs) };
        self.frame.sounds = [first, second && self.has_two_inputs];
    }

    /// Counts the newest frame's power as `part` of the block's.
    pub fn count_frame(&mut self, part: f32) {
        if self.has_signal() {
            let by_lane = power(&self.frame.inputs).into_iter().reduce(|a, b| std::array::from_fn(|at| a[at] + b[at]));
            self.block_power += part * by_lane.iter().flatten().sum::<f32>();
        }
    }

    pub fn has_signal(&self) -> bool {
        self.frame.sounds != [false; 2]
    }

    pub fn has_image(&self) -> bool {
        self.has_gains && self.has_signal()
    }

    pub fn is_bus(&self) -> bool {
        !self.members.is_empty()
    }

    pub fn is_placed(&self) -> bool {
        self.estimate.status.place().is_some()
    }

    /// Whether it has only just begun, so that nothing is known of how to subtract it.
    pub fn is_new(&self) -> bool {
        self.has_signal() && self.signal_blocks < NEW_BLOCKS && !self.is_placed()
    }

    pub fn is_settling(&self) -> bool {
        self.sounds() && self.blocks_at_lags <= NEW_BLOCKS
    }

    /// Closes a step: meters the image, and reads the pan. Returns the step's ride, if it had an image.
    pub fn end_step(&mut self, mix: Energy, span_s: [f64; 2], is_live: bool) -> Option<RideEstimate> {
        let estimate = std::mem::take(&mut self.ride_sums).estimate();
        if let Some(estimate) = &estimate {
            self.held_ride = estimate.clear_part().unwrap_or(Ride::NONE);
        }
        if is_live && self.held_ride != Ride::NONE {
            self.image.ride_recent(self.held_ride);
        }
        let turn = estimate
            .as_ref()
            .filter(|_| (is_live || self.motion.is_automated) && is_turn(self.held_ride))
            .map_or(Ride::NONE, |estimate| {
                estimate
                    .ride
                    .scaled(estimate.ride.power_gain(estimate.covariance).max(f64::MIN_POSITIVE).sqrt().recip())
            });
        if self.image.end_step(turn, mix, span_s) {
            self.last_heard_s = span_s[1];
            let is_in_mix =
                |estimate: &&RideEstimate| estimate.ride.power_gain(estimate.covariance).sqrt() > MUTED_GAIN;
            if let Some((estimate, &place)) = estimate.as_ref().filter(is_in_mix).zip(self.estimate.status.place()) {
                self.motion.add(span_s[0].midpoint(span_s[1]), estimate, place, !self.recent.is_stereo);
            }
        }
        estimate
    }

    /// Live: puts the held ride into the paths and the place, which then stand for the present.
    pub fn absorb_ride(&mut self, estimate: &RideEstimate) {
        let ride = std::mem::replace(&mut self.held_ride, Ride::NONE);
        let gain = ride.power_gain(estimate.covariance).sqrt();
        self.is_stale |= !(MUTED_GAIN..FAR_GAIN).contains(&gain) || (is_turn(ride) && estimate.turn() > FAR_TURN);
        self.set_paths(self.paths.map(|path| Path { gains: ride.applied_to(&path.gains), ..path }));
        if gain < MUTED_GAIN {
            return self.lose_place();
        }
        if let TrackStatus::Placed(place) = &mut self.estimate.status {
            self.motion.absorb(place, ride, estimate.covariance);
        }
    }

    pub fn show_image(&mut self, grid: &ImageGrid) {
        if !self.is_resting() && self.image.energy(Period::Recent) > 0.0 {
            let (image, level_share) = self.image.describe(Period::Recent, Energy::default(), grid);
            self.shown = Some((Arc::new(image), level_share));
        }
    }

    /// Notes whether it sounded in the block that has just ended.
    pub fn count_block(&mut self) {
        let power = std::mem::take(&mut self.block_power);
        self.loudest = power.max(LOUDEST_KEPT * self.loudest);
        let sounds = power > MIN_POWER.max(SOUNDING_PART * self.loudest);
        self.signal_blocks += u32::from(power > 0.0);
        self.sounding_blocks += u32::from(sounds);
        self.blocks_in_pass += u32::from(sounds);
        self.blocks_at_lags += u32::from(sounds);
        self.silent_blocks = if sounds { 0 } else { self.silent_blocks + 1 };
        self.blocks_since_search += 1;
    }

    pub fn sounds(&self) -> bool {
        self.silent_blocks == 0
    }

    pub fn is_resting(&self) -> bool {
        self.silent_blocks >= RESTING_BLOCKS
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

    pub fn set_paths(&mut self, paths: Paths) {
        self.paths = paths;
        self.gains = gains_of(&paths, Path::sure_gains);
        self.has_gains = paths.iter().any(|path| path.score() > FAINT_SCORE);
    }

    /// Returns whether its inputs have changed, so that its paths no longer hold.
    pub fn set_lags(&mut self, lags: [i32; 2]) -> bool {
        let has_two_inputs = self.recent.is_stereo || lags[0] != lags[1];
        let has_changed = (lags, has_two_inputs) != (self.timing.lags, self.has_two_inputs);
        if has_changed {
            self.timing.lags = lags;
            self.has_two_inputs = has_two_inputs;
            self.set_paths([Default::default(); BANDS]);
            self.blocks_at_lags = 0;
        }
        has_changed
    }

    /// A track whose channels have just begun to differ for the first time needs its second input from now on.
    pub fn open_second_input(&mut self) {
        self.has_two_inputs |= self.recent.is_stereo && !self.has_gains;
    }

    /// Takes the members that a search has found. `is_unheard` tells of a former one whether it could not be found.
    pub fn set_members(&mut self, mut found: Vec<u32>, is_unheard: impl Fn(u32) -> bool) {
        self.memberless_searches = if found.is_empty() { self.memberless_searches + 1 } else { 0 };
        if self.memberless_searches == 0 {
            found.extend(self.members.iter().filter(|&&member| is_unheard(member)));
            found.sort_unstable();
            found.dedup();
        }
        if !found.is_empty() || self.memberless_searches >= MEMBERLESS_SEARCHES {
            self.members = found;
        }
    }

    /// Whether the newest block's paths show it far louder than what is remembered.
    pub fn has_risen(&self, fresh: &Paths) -> bool {
        let mut telling = 0;
        let mut risen = 0;
        for (fresh, old) in fresh.iter().zip(&self.paths) {
            if old.inputs > 0.0 && fresh.score() > TELLING_SCORE {
                telling += 1;
                risen += usize::from(fresh.score_of(&old.gains) < JUMP_PART * fresh.score());
            }
        }
        telling >= TELLING_BANDS && risen as f32 > MIN_JUMPED_PART * telling as f32
    }

    /// Drops its place, which no longer holds.
    pub fn lose_place(&mut self) {
        self.unconfirmed_blocks = UNCONFIRMED_BLOCKS;
    }

    /// Takes what was read from a block in which the track sounded. The track keeps its place through a masked passage.
    pub fn follow(&mut self, estimate: PlaceEstimate) {
        if self.blocks_at_lags == 0 || (self.is_on_trial() && self.is_placed()) {
            return;
        }
        self.unconfirmed_blocks = if estimate.status.place().is_some() { 0 } else { self.unconfirmed_blocks + 1 };
        self.estimate = match (estimate.status, self.estimate.status) {
            (TrackStatus::Placed(_) | TrackStatus::Duplicate, _) => estimate,
            (_, TrackStatus::Placed(_)) if self.unconfirmed_blocks < UNCONFIRMED_BLOCKS => self.estimate,
            _ if self.sounding_blocks < PENDING_BLOCKS => PlaceEstimate::unplaced(TrackStatus::Pending),
            _ => estimate,
        };
    }
}
