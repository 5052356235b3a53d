//! The stereo bus, which notes the position and loudness of each track that is added to it.

use super::label::{LabelledMix, Tolerance, TruePosition, audible, loudness};
use crate::Placement;
use crate::signal::{RATE, Stereo, add, scale_to_peak};

/// A finished mix peaks here.
pub const PEAK: f32 = 0.9;

/// A track that has been given a position.
struct Placed {
    placement: Placement,
    loudness: Vec<f32>,
}

/// A mix in the making.
pub struct Desk {
    bus: Stereo,
    placed: Vec<Placed>,
}

impl Desk {
    pub fn new(frame_count: usize) -> Self {
        Self { bus: vec![[0.0; 2]; frame_count], placed: Vec::new() }
    }

    /// Adds a point source.
    pub fn place(&mut self, track: &[f32], placement: Placement) {
        placement.add(track, RATE, &mut self.bus);
        self.placed.push(Placed { placement, loudness: loudness(track.as_chunks::<1>().0) });
    }

    /// Adds sound that has no position.
    pub fn add(&mut self, sound: &[[f32; 2]]) {
        add(self.bus.as_flattened_mut(), sound.as_flattened(), 1.0);
    }

    /// All that has been added so far.
    pub fn bus(&self) -> &[[f32; 2]] {
        &self.bus
    }

    /// Labels the mix and sets its peak. The caller names the song.
    pub fn finish(mut self, tolerance: Tolerance) -> LabelledMix {
        let mix_loudness = loudness(&self.bus);
        let label = |placed: &Placed| TruePosition {
            placement: placed.placement,
            audible: audible(&placed.loudness, &mix_loudness),
        };
        scale_to_peak(self.bus.as_flattened_mut(), PEAK);
        LabelledMix {
            song: String::new(),
            audio: self.bus,
            truth: self.placed.iter().map(label).collect(),
            tolerance,
            is_all_due: false,
            has_unknown_sources: false,
            swing_deg: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{gain, peak};

    /// Half a second of a tone at each level.
    fn tone(frequency_hz: f32, levels_db: [f32; 4]) -> Vec<f32> {
        let phase_rad = |index: usize| std::f32::consts::TAU * frequency_hz * index as f32 / RATE;
        (0..96_000).map(|index| gain(levels_db[index / 24_000]) * phase_rad(index).sin()).collect()
    }

    #[test]
    fn a_position_is_audible_within_20_db_of_the_mix_unless_it_is_faint_or_deep() {
        let mut desk = Desk::new(96_000);
        desk.place(&tone(2000.0, [0.0, 0.0, -30.0, -70.0]), Placement::panned(0.0));
        desk.place(&tone(3000.0, [-18.0, -22.0, -45.0, -70.0]), Placement::panned(20.0));
        desk.place(&tone(50.0, [-10.0, 0.0, -90.0, -90.0]), Placement::panned(-20.0));
        let mix = desk.finish(Tolerance::PAPER);
        assert_eq!(mix.truth[0].audible, [true, true, true, false]);
        assert_eq!(mix.truth[1].audible, [true, false, true, false]);
        assert_eq!(mix.truth[2].audible[..2], [false, true]);
        assert!((peak(mix.audio.as_flattened()) - PEAK).abs() < 1e-6);
    }
}
