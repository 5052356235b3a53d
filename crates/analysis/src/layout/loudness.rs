//! How loud a mix is, and how high it peaks, by ITU-R BS.1770.

/// Of all the audio so far. Each figure is `None` until there has been enough sound for it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loudness {
    pub integrated_lufs: Option<f32>,
    /// Of the last three seconds alone.
    pub recent_lufs: Option<f32>,
    pub true_peak_db: Option<f32>,
    /// When the true peak was reached.
    pub peak_s: f64,
    /// The samples that lie beyond full scale, or in a flat top that a clipper has left.
    pub clipped_samples: u64,
    pub clipped_s: Vec<[f64; 2]>,
}
