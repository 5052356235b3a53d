//! Measurement: from a multi-resolution STFT to blocks of time-frequency patches, each with a direction, a spread and a
//! weight (`docs/model.md`, equations 1 to 6).

pub mod bands;
pub mod block;
pub mod contrast;
pub mod fingerprint;
pub mod long_delay;
#[cfg(test)]
pub mod made;
pub mod patch;
pub mod side;
mod tiling;

use std::collections::VecDeque;

use panogram_dsp::history::{self, AudioHistory};
use panogram_dsp::spectrum::{FIRST_BIN, Spectrum};

use self::bands::HIGHEST_HZ;
use self::block::{BLOCK_SAMPLES, Block};
use self::fingerprint::Fingerprinter;
use self::long_delay::LongDelays;
use self::side::SideFilterFinder;
use self::side::filter::{SideFilter, Undoing};
use self::tiling::{Findings, Shape, Tiling, shape};
use super::votes::context::PatchContext;
use super::votes::voter::{self, Votes};
use crate::input::settings::Settings;

/// Each frame length and its shapes. Short frames catch drums and onsets, and long ones partials.
/// A larger patch is less pure by chance, so it may be kept at a higher impurity.
const RESOLUTIONS: [(usize, &[Shape]); 3] = [
    (512, &[shape(2, 8, 0.25), shape(4, 4, 0.2), shape(4, 16, 0.4), shape(12, 4, 0.35)]),
    (2048, &[shape(1, 16, 0.25), shape(3, 3, 0.12), shape(4, 8, 0.3), shape(2, 32, 0.4)]),
    (8192, &[shape(2, 3, 0.06)]),
];

/// The half-overlapping frames of one length, and the ways in which they are tiled.
struct Resolution {
    spectrum: Spectrum,
    undoing: Undoing,
    tilings: Vec<Tiling>,
    next_frame: u64,
}

/// All that is measured in one block of audio.
pub struct Measured {
    pub block: Block,
    /// Both channels' mean squares, summed, without any DC offset.
    pub power: f32,
    /// One word for each frame of [`fingerprint::FRAME_SAMPLES`] that ended in the block.
    pub fingerprint: Vec<u32>,
    /// The likely long delays. Given in every second block, and only without delay compensation.
    pub leads: Option<Vec<i64>>,
    /// There are none under delay compensation.
    pub votes: Votes,
    /// The filter on the side signal, as it is known after this block.
    pub side_filter: SideFilter,
}

/// Measures the audio a block at a time, under one alignment of the channels.
pub struct Measurer {
    resolutions: Vec<Resolution>,
    fingerprinter: Fingerprinter,
    /// `None` under delay compensation: only the unshifted channels are searched for long delays.
    long_delays: Option<LongDelays>,
    /// `None` there too, since a filter on the bus does not commute with the shift.
    side: Option<SideFilterFinder>,
    /// How many samples early the leading channel is read. Positive for the right one.
    lead_samples: i64,
    measured_until: u64,
    findings: Findings,
    adopted: VecDeque<Measured>,
}

impl Measurer {
    /// Starts at sample `start`.
    pub fn new(start: u64, lead_samples: i64) -> Self {
        let resolution = |&(length, shapes): &(usize, &[Shape])| {
            let spectrum = Spectrum::new(length, HIGHEST_HZ);
            let hop_s = history::seconds(length as u64 / 2) as f32;
            let tiling = |&shape| Tiling::new(shape, spectrum.bin_count(), spectrum.bin_hz(), hop_s);
            let tilings = shapes.iter().map(tiling).collect();
            Resolution { spectrum, undoing: Undoing::default(), tilings, next_frame: start }
        };
        // The shortest frames are half the work, and a delay-compensated source is found well enough without them.
        let first_resolution = usize::from(lead_samples != 0);
        Self {
            resolutions: RESOLUTIONS[first_resolution..].iter().map(resolution).collect(),
            fingerprinter: Fingerprinter::default(),
            long_delays: (lead_samples == 0).then(LongDelays::default),
            side: (lead_samples == 0).then(SideFilterFinder::default),
            lead_samples,
            measured_until: start,
            findings: Findings { patches: Vec::new(), voters: (lead_samples == 0).then(Vec::new) },
            adopted: VecDeque::new(),
        }
    }

    /// How many blocks of the audio are waiting to be measured.
    pub fn waiting_blocks(&self, audio: &AudioHistory) -> u64 {
        audio.end().saturating_sub(self.measured_until) / BLOCK_SAMPLES
    }

    /// Takes blocks that another measurer made of the same audio, so that this one need not measure them. All later
    /// blocks must then be supplied in the same way.
    pub fn adopt(&mut self, blocks: Vec<Measured>) {
        self.adopted.extend(blocks);
    }

    /// Measures the next block. Audio that is not there counts as silence.
    pub fn next_block(&mut self, audio: &AudioHistory, settings: &Settings) -> Measured {
        let end = self.measured_until + BLOCK_SAMPLES;
        self.measured_until = end;
        if let Some(measured) = self.adopted.pop_front() {
            return measured;
        }
        self.findings.patches.clear();
        self.findings.voters.iter_mut().for_each(Vec::clear);
        let side_filter = self.side_filter();
        let mut fingerprint = Vec::new();
        let mut power_sum = 0.0;
        for resolution in &mut self.resolutions {
            let length = resolution.spectrum.length() as u64;
            while resolution.next_frame + length <= end {
                let span = resolution.next_frame..resolution.next_frame + length;
                let since_frame_s = history::seconds(end - span.end) as f32;
                let bin_hz = resolution.spectrum.bin_hz();
                let stokes = resolution.spectrum.transform(audio.frame(span, self.lead_samples));
                let stokes = resolution.undoing.undo(side_filter, stokes, bin_hz);
                for tiling in &mut resolution.tilings {
                    tiling.add_frame(stokes, since_frame_s, &mut self.findings);
                }
                if length == fingerprint::FRAME_SAMPLES {
                    let [total, ..] = stokes;
                    fingerprint.push(self.fingerprinter.word(total));
                    power_sum += total[FIRST_BIN..].iter().sum::<f32>();
                }
                if let Some(long_delays) =
                    self.long_delays.as_mut().filter(|_| length == long_delay::FRAME_SAMPLES as u64)
                {
                    long_delays.add_frame(stokes, settings.history_s);
                }
                resolution.next_frame += length / 2;
            }
        }
        self.side.iter_mut().for_each(|side| side.add_block(&self.findings.patches));
        let counts = |frequency_hz: f32| settings.passes(frequency_hz) && side_filter.is_trusted_at(frequency_hz);
        self.findings.patches.retain(|patch| counts(patch.frequency_hz));
        for voters in self.findings.voters.iter_mut() {
            voters.retain(|context| counts(context.frequency_hz));
        }
        let power = power_sum / fingerprint.len() as f32;
        let leads = self.long_delays.as_mut().filter(|_| end.is_multiple_of(2 * BLOCK_SAMPLES)).map(LongDelays::leads);
        let block = Block::summarise(end, &self.findings.patches);
        Measured {
            block,
            power,
            fingerprint,
            leads,
            votes: voter::vote(self.voters()),
            side_filter: self.side_filter(),
        }
    }

    fn side_filter(&self) -> SideFilter {
        self.side.as_ref().map(|side| side.filter).unwrap_or_default()
    }

    /// The patches that voted in the block that was measured last.
    pub fn voters(&self) -> &[PatchContext] {
        self.findings.voters.as_deref().unwrap_or_default()
    }
}

#[cfg(test)]
pub mod tests {
    use panogram_testing::Placement;
    use panogram_testing::notes::pluck_mix;

    use super::patch::Patch;
    use super::*;

    pub fn measure(frames: &[[f32; 2]], lead_samples: i64) -> Vec<Measured> {
        let mut audio = AudioHistory::new(frames.len());
        audio.extend(frames);
        let mut measurer = Measurer::new(0, lead_samples);
        (0..measurer.waiting_blocks(&audio)).map(|_| measurer.next_block(&audio, &Settings::default())).collect()
    }

    /// The part of the patches' weight that lies in phase and within half a degree of an angle.
    fn weight_at(blocks: &[Measured], angle_deg: f32) -> f32 {
        let patches = blocks.iter().flat_map(|measured| measured.block.patches());
        let is_there = |patch: &Patch| (patch.angle_deg - angle_deg).abs() < 0.5 && patch.is_in_phase(0.5);
        let there: f32 = patches.clone().filter(is_there).map(|patch| patch.weight).sum();
        there / patches.map(|patch| patch.weight).sum::<f32>()
    }

    #[test]
    fn most_weight_lies_at_the_sources() {
        let blocks = measure(&pluck_mix(1, &[-20.0, 10.0].map(Placement::panned), 2.0, 48_000.0), 0);
        assert_eq!(blocks.len(), 15);
        let shares = [-20.0, 10.0].map(|angle_deg| weight_at(&blocks, angle_deg));
        assert!(shares.iter().all(|&share| share > 0.25), "{shares:?}");
    }

    #[test]
    fn a_long_delay_is_in_phase_only_once_it_is_taken_out() {
        let mix = pluck_mix(1, &[Placement { angle_deg: 15.0, delay_ms: 20.0, inverted: false }], 2.0, 48_000.0);
        assert!(weight_at(&measure(&mix, 0), 15.0) < 0.1);
        assert!(weight_at(&measure(&mix, 960), 15.0) > 0.9);
    }

    #[test]
    fn a_blocks_power_is_the_mean_square_without_the_offset() {
        let tone: Vec<[f32; 2]> = (0..24_000).map(|index| [0.3 + 0.2 * (0.1 * index as f32).sin(), 0.0]).collect();
        assert!((measure(&tone, 0)[2].power - 0.02).abs() < 1e-4);
    }
}
