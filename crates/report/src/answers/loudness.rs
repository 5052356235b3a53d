//! Is it ready to send?

use super::{Answer, Answers};
use crate::readout;

/// Fewer clipped samples than this are a matter of true peak alone.
const MIN_CLIPPED_SAMPLES: u64 = 12;
/// A true peak above this reads as over full scale, to one decimal.
const OVER_DB: f32 = 0.05;

impl Answers<'_> {
    /// Such as `-14.2 LUFS, true peak -1.0 dB`.
    pub fn loudness(&self) -> Option<String> {
        let loudness = &self.layout.loudness;
        let (lufs, peak_db) = loudness.integrated_lufs.zip(loudness.true_peak_db)?;
        Some(format!("{lufs:.1} LUFS, true peak {}", readout::change(peak_db)))
    }

    /// Advice, if the mix clips or peaks above full scale.
    pub fn peaks(&self) -> Option<Answer> {
        let loudness = &self.layout.loudness;
        let over_db = loudness.true_peak_db.filter(|&peak_db| peak_db >= OVER_DB);
        let is_clipped = loudness.clipped_samples >= MIN_CLIPPED_SAMPLES;
        let clipped = format!("{} samples are clipped or beyond full scale", loudness.clipped_samples);
        let (title, detail) = match over_db.map(readout::change) {
            Some(over) if is_clipped => ("Clipping", format!("{clipped}, and the true peak is {over}.")),
            Some(over) => {
                ("Peaks too high", format!("The true peak is {over}, which a player or an encoder will clip."))
            }
            None if is_clipped => ("Clipping", format!("{} samples have flat tops.", loudness.clipped_samples)),
            None => return None,
        };
        let advice = match over_db {
            Some(over_db) => {
                format!("Lower the output or the limiter's ceiling by {:.1} dB, to peak at -1 dB.", over_db + 1.0)
            }
            None => "Unless a clipper is meant to do that, turn down what feeds it.".to_owned(),
        };
        let spans_s =
            if is_clipped { loudness.clipped_s.clone() } else { vec![[loudness.peak_s, loudness.peak_s + 1.0]] };
        Some(Answer { title: title.to_owned(), detail, advice, spans_s, ..Answer::default() })
    }
}
