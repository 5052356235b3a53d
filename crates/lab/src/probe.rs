//! The default method's candidates with their features, for fitting the confidence to labels.

use panogram_analysis::engine::KEPT_AUDIO_S;
use panogram_analysis::input::settings::Settings;
use panogram_analysis::layout::Source;
use panogram_analysis::sources::default_locator::DefaultLocator;
use panogram_analysis::sources::default_locator::detections::ScoredCandidate;
use panogram_analysis::sources::locator::UPDATE_SAMPLES;
use panogram_analysis::sources::select::features::Features;
use panogram_dsp::history::{AudioHistory, RATE_HZ};

/// One candidate at one moment.
pub struct Probed {
    /// Only the position and `moving` are filled in.
    pub source: Source,
    /// The features that the candidate's confidence is computed from.
    pub features: Features,
}

/// Follows audio at 48 kHz, and gives the candidates after each of these numbers of updates and at the end. Stationary
/// candidates come before moving ones, the most promising first. The calibration plays no part.
pub fn probe(frames: &[[f32; 2]], updates: &[usize]) -> Vec<Vec<Probed>> {
    let settings = Settings::default();
    let mut audio = AudioHistory::new(KEPT_AUDIO_S * RATE_HZ);
    let mut locator = DefaultLocator::new(0);
    let mut snapshots = Vec::new();
    for (frames, update) in frames.chunks(UPDATE_SAMPLES as usize).zip(1..) {
        audio.extend(frames);
        locator.fit(&audio, &settings);
        if updates.contains(&update) {
            snapshots.push(snapshot(&locator));
        }
    }
    locator.converge(&audio, &settings);
    snapshots.push(snapshot(&locator));
    snapshots
}

fn snapshot(locator: &DefaultLocator) -> Vec<Probed> {
    let probed = |ScoredCandidate { candidate, features, .. }: ScoredCandidate| Probed {
        source: Source { moving: candidate.moving_source.is_some(), ..Source::at(candidate.position) },
        features,
    };
    locator.judge().into_iter().map(probed).collect()
}
