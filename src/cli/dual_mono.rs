//! Notices a recording whose two channels are the same, as when a mix was bounced through a mono bus.

use panogram_audio_file::remark::Remark;
use panogram_dsp::resampling::sanitize;

/// The channels are the same if their difference has less than this part of their sum's energy. At −60 dB that leaves
/// room for each channel's own dither.
const MAX_DIFFERENCE_PART: f64 = 1e-6;

#[derive(Default)]
pub struct DualMono {
    sum_energy: f64,
    difference_energy: f64,
}

impl DualMono {
    pub fn push(&mut self, frames: &[[f32; 2]]) {
        for [left, right] in frames.iter().map(|frame| frame.map(sanitize)) {
            self.sum_energy += f64::from(left + right).powi(2);
            self.difference_energy += f64::from(left - right).powi(2);
        }
    }

    pub fn remark(&self) -> Option<Remark> {
        let text = "its two channels are the same (dual mono), so it is one source in the centre";
        (self.difference_energy < MAX_DIFFERENCE_PART * self.sum_energy).then(|| Remark::Note(text.to_owned()))
    }
}
