//! Analyses made mixes with their tracks, whose layout is known.

mod buses;
mod images;
mod motion;
mod offsets;
mod pairs;
mod places;
mod remainder;

use panogram_testing::bursts::bursts;
use panogram_testing::{Placement, add_moving, add_reverb};

use super::fitter::TrackFitter;
use crate::layout::track::{Label, Place, TrackStatus};
use crate::{Analyzer, Error, Event, Layout, OfflineAnalyzer, Settings};

const RATE_HZ: f32 = 48_000.0;
const SECOND: usize = 48_000;

/// A mix in the making, and the tracks that are given with it.
struct Project {
    mix: Vec<[f32; 2]>,
    tracks: Vec<Vec<[f32; 2]>>,
    /// A track that has none is called by its index.
    names: Vec<&'static str>,
    seed: u64,
}

fn dual(mono: &[f32]) -> Vec<[f32; 2]> {
    mono.iter().map(|&sample| [sample; 2]).collect()
}

fn sum<'a>(tracks: impl IntoIterator<Item = &'a Vec<[f32; 2]>>) -> Vec<[f32; 2]> {
    let add = |a: Vec<[f32; 2]>, b: Vec<[f32; 2]>| a.iter().zip(b).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
    tracks.into_iter().cloned().reduce(add).unwrap()
}

fn energy(frames: &[[f32; 2]]) -> f32 {
    frames.as_flattened().iter().map(|&sample| f64::from(sample * sample)).sum::<f64>() as f32
}

/// Without what lies above the fit's bands.
fn mellow(frames: &[[f32; 2]]) -> Vec<[f32; 2]> {
    let mean = |[a, b, c]: &[[f32; 2]; 3]| [0, 1].map(|side| 0.25 * (a[side] + c[side]) + 0.5 * b[side]);
    frames.array_windows().map(mean).chain([[0.0; 2]; 2]).collect()
}

fn scaled(mono: &[f32], gain: f32) -> Vec<f32> {
    mono.iter().map(|sample| gain * sample).collect()
}

fn late(mono: &[f32], samples: isize) -> Vec<f32> {
    (0..mono.len())
        .map(|index| index.checked_add_signed(-samples).and_then(|index| mono.get(index)).copied().unwrap_or(0.0))
        .collect()
}

impl Project {
    fn new(seconds: usize) -> Self {
        Self { mix: vec![[0.0; 2]; seconds * SECOND], tracks: Vec::new(), names: Vec::new(), seed: 0 }
    }

    fn sound(&mut self) -> Vec<f32> {
        self.seed += 1;
        bursts(self.seed, self.mix.len())
    }

    /// Gives a new track, and mixes it in after `effect`.
    fn add(&mut self, place: Placement, effect: impl Fn(&[f32]) -> Vec<f32>) {
        let sound = self.sound();
        place.add(&effect(&sound), RATE_HZ, &mut self.mix);
        self.tracks.push(dual(&sound));
    }

    fn pan(&mut self, angles_deg: &[f32]) {
        angles_deg.iter().for_each(|&angle_deg| self.add(Placement::panned(angle_deg), <[f32]>::to_vec));
    }

    /// Gives a track that is in the mix as it is.
    fn add_stereo(&mut self, track: Vec<[f32; 2]>) {
        self.mix = sum([&self.mix, &track]);
        self.tracks.push(track);
    }

    /// A new sound after its panner.
    fn panned(&mut self, angle_deg: f32) -> Vec<[f32; 2]> {
        let mut track = vec![[0.0; 2]; self.mix.len()];
        Placement::panned(angle_deg).add(&self.sound(), RATE_HZ, &mut track);
        track
    }

    /// A new sound whose sides have about this correlation.
    fn spread(&mut self, correlation: f32) -> Vec<[f32; 2]> {
        let (mid, side) = (self.sound(), self.sound());
        let gain = ((1.0 - correlation) / (1.0 + correlation)).sqrt();
        mid.iter().zip(side).map(|(mid, side)| [mid + gain * side, mid - gain * side]).collect()
    }

    /// Puts the mix through a limiter that takes up to 6 dB off.
    fn limit(&mut self) {
        let ceiling = 0.5 * self.mix.as_flattened().iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
        let mut level = 0.0f32;
        for frame in &mut self.mix {
            level = (0.9995 * level).max(frame[0].abs()).max(frame[1].abs());
            *frame = frame.map(|sample| sample * (ceiling / level).min(1.0));
        }
    }

    fn labels(&self) -> Vec<Label> {
        let name = |index: usize| self.names.get(index).map_or(index.to_string(), ToString::to_string);
        (0..self.tracks.len()).map(|index| Label { name: name(index), colour: None }).collect()
    }

    /// Passes each block of the mix, with the tracks from there on.
    fn play(&self, block: usize, mut push: impl FnMut(&[[f32; 2]], &[&[[f32; 2]]])) {
        for (mix, start) in self.mix.chunks(block).zip((0..).step_by(block)) {
            push(mix, &Vec::from_iter(self.tracks.iter().map(|track| &track[start..])));
        }
    }

    fn analyze_whole_in(&self, block: usize, sample_rate_hz: f64) -> Layout {
        let play = |fitter: &mut TrackFitter| {
            self.play(block, |mix, tracks| fitter.push(mix, tracks, |_, _| {}));
            Ok::<(), Error>(())
        };
        let mut offline = OfflineAnalyzer::new(sample_rate_hz, Settings::default()).unwrap();
        offline.link(TrackFitter::for_recording(sample_rate_hz, &self.labels(), 0.0, play).unwrap());
        self.play(block, |mix, tracks| offline.push_with_tracks(mix, tracks));
        offline.finish()
    }

    fn analyze_whole(&self) -> Layout {
        self.analyze_whole_in(SECOND, RATE_HZ.into())
    }

    fn analyzer(&self) -> Analyzer {
        let mut analyzer = Analyzer::with_summary(RATE_HZ.into(), Settings::default()).unwrap();
        self.labels().into_iter().for_each(|label| analyzer.add_track(label));
        analyzer
    }

    /// Every live update.
    fn follow_in(&self, block: usize) -> Vec<Layout> {
        let (mut analyzer, mut layouts) = (self.analyzer(), Vec::new());
        self.play(block, |mix, tracks| {
            analyzer.push_with_tracks(mix, tracks, |event| {
                if let Event::Layout(layout) = event {
                    layouts.push(layout);
                }
            })
        });
        layouts
    }

    /// The last live update of each second.
    fn follow(&self) -> Vec<Layout> {
        let layouts = self.follow_in(SECOND);
        layouts.chunk_by(|a, b| a.time_s.ceil() == b.time_s.ceil()).filter_map(|all| all.last().cloned()).collect()
    }

    /// As a whole recording, and live at its end.
    fn both_ways(&self) -> [Layout; 2] {
        [self.analyze_whole(), self.follow().pop().unwrap()]
    }
}

#[track_caller]
fn place(layout: &Layout, track: usize) -> Place {
    let track = &layout.linked.tracks[track];
    *track.status.place().unwrap_or_else(|| panic!("{track:?}"))
}

#[track_caller]
fn assert_angles(layout: &Layout, angles_deg: &[f32]) {
    for (track, angle_deg) in angles_deg.iter().enumerate() {
        let found = place(layout, track);
        assert!((found.angle_deg - angle_deg).abs() < 0.7, "{track} at {angle_deg}°, {} s: {found:?}", layout.time_s);
    }
}

#[track_caller]
fn assert_sources(layout: &Layout, angles_deg: &[f32]) {
    let found: Vec<f32> = layout.sources.iter().chain(&layout.resting).map(|source| source.angle_deg).collect();
    let agree = found.len() == angles_deg.len() && found.iter().zip(angles_deg).all(|(a, b)| (a - b).abs() < 0.7);
    assert!(agree, "{found:?} for {angles_deg:?} at {} s", layout.time_s);
}
