//! The public API for live analysis of a stream.

use panogram_analysis::{self as analysis, Error};

use super::layout::Layout;
use super::settings::Settings;

/// One moment of the panogram.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The middle of the audio that the column shows.
    pub time_s: f64,
    /// Power in equal steps of angle from hard left to hard right. It is tilted up by 3 dB an
    /// octave, and weighted toward frequencies whose neighbours have the same angle.
    pub power: Vec<f32>,
}

/// Something that the [`Analyzer`] has to show.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "boxing the layout would break callers, and events are few")]
pub enum Event {
    /// The next panogram column. There are 31.25 a second.
    Column(Column),
    /// The sources as they now stand. There is one update every 256 ms.
    Layout(Layout),
}

/// Finds and follows the sources in a stream of stereo audio.
///
/// It has no thread or clock, and the same samples give the same events however they are split
/// into blocks. It allocates, so it does not belong on an audio thread.
///
/// ```
/// use panogram::{Analyzer, Event, Layout, Settings};
///
/// // Three seconds of noise bursts, 6 dB louder on the left.
/// let mut random = fastrand::Rng::with_seed(1);
/// let bursts = (0..144_000).map(|n| (random.f32() - 0.5) * (-((n % 12_000) as f32) / 2000.0).exp());
/// let frames: Vec<[f32; 2]> = bursts.map(|sample| [sample, 0.5 * sample]).collect();
///
/// let mut analyzer = Analyzer::new(48_000.0, Settings::default())?;
/// let mut newest = Layout::default();
/// for block in frames.chunks(512) {
///     analyzer.push(block, |event| {
///         if let Event::Layout(layout) = event {
///             newest = layout;
///         }
///     });
/// }
/// assert_eq!(newest.sources.len(), 1);
/// assert!((newest.sources[0].angle_deg + 18.43).abs() < 0.1);
/// assert!((newest.balance_db + 6.02).abs() < 0.01);
/// # Ok::<(), panogram::Error>(())
/// ```
pub struct Analyzer(analysis::Analyzer);

impl Analyzer {
    /// Settings that are out of range are taken as the nearest that are in range.
    ///
    /// # Errors
    /// If the sample rate is not between 1 and 768 kHz.
    pub fn new(sample_rate_hz: f64, settings: Settings) -> Result<Self, Error> {
        analysis::Analyzer::new(sample_rate_hz, settings.for_analysis()).map(Self)
    }

    /// Analyses the next `[left, right]` frames. NaN and infinity count as silence.
    pub fn push(&mut self, frames: &[[f32; 2]], mut on_event: impl FnMut(Event)) {
        self.0.push(frames, |event| match event {
            analysis::Event::Column(analysis::Column { time_s, power, .. }) => {
                on_event(Event::Column(Column { time_s, power }))
            }
            analysis::Event::Layout(layout) => on_event(Event::Layout(Layout::of(layout))),
            // No track can be linked from here.
            analysis::Event::Solo(_) => {}
        });
    }

    /// Tells the analyzer that `seconds` of audio were lost. Nothing is measured across the gap.
    pub fn skip(&mut self, seconds: f64) {
        self.0.skip(seconds);
    }

    /// Changes the settings from now on. A new method starts with an empty history. Under a new
    /// frequency range, nothing counts that is older than the history.
    pub fn set_settings(&mut self, settings: Settings) {
        self.0.set_settings(settings.for_analysis());
    }
}
