//! The flags that several subcommands share.

use std::ops::RangeInclusive;

use clap::Args;
use panogram_analysis::{Method, Segmentation, Settings};
use panogram_report::readout::{KnobScale, PanLaw, PositionUnit, Readout};

use super::failure::Failure;

/// Which part of a recording is read, and what its two sides are.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Input")]
pub struct Excerpt {
    /// Start this far into the file, in seconds or as M:SS
    #[arg(long = "start", value_name = "S", value_parser = time_s)]
    pub start_s: Option<f64>,
    /// End this far into the file, in seconds or as M:SS
    #[arg(long = "end", value_name = "S", value_parser = time_s)]
    pub end_s: Option<f64>,
    /// The channels to take as left and right, counted from 1
    #[arg(long, value_name = "A,B", value_parser = channel_pair)]
    pub channels: Option<[usize; 2]>,
    /// Read two mono files, such as mix.L.wav and mix.R.wav, as one stereo recording
    #[arg(long, conflicts_with = "channels")]
    pub pair: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct Analysis {
    /// How sources are found
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    method: Method,
    /// How time is cut into segments
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    segmentation: Segmentation,
    /// From 0, only certain sources, to 1, doubtful ones too
    #[arg(long, value_name = "0..1", default_value_t = Settings::default().sensitivity, value_parser = within(0.0..=1.0))]
    sensitivity: f32,
    /// Ignore frequencies below this
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().min_hz, value_parser = within(Settings::FREQUENCY_HZ))]
    min_hz: f32,
    /// Ignore frequencies above this
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().max_hz, value_parser = within(Settings::FREQUENCY_HZ))]
    max_hz: f32,
    /// The number of sources, for --method laplacian
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=Settings::MAX_SOURCES as i64))]
    sources: Option<u8>,
}

impl Analysis {
    pub fn settings(&self) -> Result<Settings, Failure> {
        let Self { method, segmentation, sensitivity, min_hz, max_hz, sources } = *self;
        if sources.is_some() && method != Method::Laplacian {
            return Err(Failure::Message(
                "--sources needs --method laplacian; the other methods find the number".into(),
            ));
        }
        if min_hz >= max_hz {
            return Err(Failure::Message("--min-hz must be below --max-hz".into()));
        }
        Ok(Settings {
            method,
            segmentation,
            sensitivity,
            min_hz,
            max_hz,
            source_count: sources.map(usize::from),
            ..Settings::default()
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Units of the table and the picture")]
pub struct Units {
    /// How positions are written
    #[arg(long, value_enum, value_name = "UNIT", default_value_t)]
    pub position: PositionUnit,
    /// The pan law for --position knob
    #[arg(long, value_enum, value_name = "LAW", default_value_t)]
    pub pan_law: PanLaw,
    /// How the knob is numbered, for --position knob
    #[arg(long, value_enum, value_name = "SCALE", default_value_t)]
    pub knob_scale: KnobScale,
    /// Write delays in samples
    #[arg(long)]
    pub samples: bool,
}

impl Units {
    pub fn readout(&self, sample_rate_hz: f64) -> Readout {
        Readout {
            unit: self.position,
            pan_law: self.pan_law,
            knob_scale: self.knob_scale,
            samples_at_hz: self.samples.then_some(sample_rate_hz as f32),
        }
    }
}

pub fn within(range: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let value = text.trim().parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}

fn time_s(text: &str) -> Result<f64, &'static str> {
    let part = |part: &str| part.trim().parse::<f64>().ok().filter(|value| (0.0..1e9).contains(value));
    let seconds = text.split(':').try_fold(0.0, |sum, text| Some(60.0 * sum + part(text)?));
    seconds.ok_or("expected seconds such as 12.5, or minutes and seconds such as 1:30")
}

pub fn channel_pair(text: &str) -> Result<[usize; 2], &'static str> {
    number_pair(text).ok_or("expected two channel numbers counted from 1, such as 1,2")
}

pub fn section_pair(text: &str) -> Result<[usize; 2], &'static str> {
    number_pair(text).ok_or("expected two section numbers counted from 1, such as 2,3")
}

fn number_pair(text: &str) -> Option<[usize; 2]> {
    let number = |text: &str| text.trim().parse().ok().filter(|&number| number > 0);
    text.split_once(',').and_then(|(first, second)| Some([number(first)?, number(second)?]))
}
