//! The mixes that the experiments run on, and how an answer is scored against them.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use panogram_analysis::{Layout, Method, OfflineAnalyzer, Segmentation, Settings};
use panogram_lab::recordings::read_mono;
use panogram_testing::Placement;
use panogram_testing::desk::Tolerance;
use panogram_testing::notes::{NoteMix, random_places};
use panogram_testing::signal::RATE;

/// The thesis's synthetic sources rest for this much of the time.
const REST_SHARE: f32 = 0.7;

/// Mono recordings, or none for synthetic notes.
pub struct Material(Vec<Vec<f32>>);

impl Material {
    pub fn load(folder: Option<&Path>) -> Result<Self> {
        let Some(folder) = folder else { return Ok(Self(Vec::new())) };
        let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        paths.sort();
        let mut stems = Vec::new();
        for path in paths {
            match read_mono(&path) {
                Ok(stem) if stem.iter().any(|&sample| sample != 0.0) => stems.push(stem),
                Ok(_) => eprintln!("skipping {}: it is silent", path.display()),
                Err(error) => eprintln!("skipping {}: {error}", path.display()),
            }
        }
        ensure!(stems.len() >= 2, "{} needs at least two recordings in it", folder.display());
        Ok(Self(stems))
    }

    pub fn describe(&self) -> String {
        if self.0.is_empty() { "synthetic notes".to_owned() } else { format!("{} recordings", self.0.len()) }
    }

    /// A mix of `count` sources, or of 2 to 5, and never of more than there are recordings.
    pub fn mix(&self, seed: u64, count: Option<usize>, seconds: f32, is_delayed: bool) -> NoteMix {
        let mut rng = Rng::with_seed(seed);
        let count =
            count.unwrap_or_else(|| rng.usize(2..=5)).min(if self.0.is_empty() { usize::MAX } else { self.0.len() });
        let mut truth = random_places(count, &mut rng);
        truth.iter_mut().for_each(|place| place.delay_ms *= f32::from(is_delayed));
        if self.0.is_empty() {
            return NoteMix::new(seed, &truth, seconds, REST_SHARE, RATE);
        }
        let mut audio = vec![[0.0; 2]; (seconds * RATE) as usize];
        let mut order: Vec<&Vec<f32>> = self.0.iter().collect();
        rng.shuffle(&mut order);
        let stems: Vec<Vec<f32>> = order[..count].iter().map(|whole| excerpt(whole, audio.len(), &mut rng)).collect();
        stems.iter().zip(&truth).for_each(|(stem, place)| place.add(stem, RATE, &mut audio));
        NoteMix { audio, truth, stems, changes_s: Vec::new() }
    }
}

/// The loudest of a few random excerpts, looped to length, with a peak of 1 as in the papers.
fn excerpt(whole: &[f32], length: usize, rng: &mut Rng) -> Vec<f32> {
    let from = |start: usize| whole.iter().cycle().skip(start).take(length).copied();
    let energy = |start: &usize| from(*start).map(|sample| sample * sample).sum::<f32>();
    let start = (0..3).map(|_| rng.usize(..whole.len())).max_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap_or(0);
    let peak = from(start).fold(f32::MIN_POSITIVE, |peak, sample| sample.abs().max(peak));
    from(start).map(|sample| sample / peak).collect()
}

pub fn settings(method: Method, segmentation: Segmentation) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.segmentation) = (method, segmentation);
    settings
}

pub fn analyze_whole(mix: &NoteMix, settings: Settings) -> Layout {
    let mut offline = OfflineAnalyzer::new(RATE.into(), settings).expect("a supported rate");
    offline.push(&mix.audio);
    offline.finish()
}

/// The errors of angle and delay, if both are within the papers' tolerance.
pub fn errors(place: &Placement, angle_deg: f32, delay_ms: f32) -> Option<[f32; 2]> {
    let errors = [angle_deg - place.angle_deg, delay_ms - place.delay_ms];
    (errors[0].abs() < Tolerance::PAPER.angle_deg && errors[1].abs() < Tolerance::PAPER.delay_ms).then_some(errors)
}
