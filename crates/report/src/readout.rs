//! Formats numbers as an engineer reads them: positions under a pan law, delays, shares and times.

use std::ops::Range;

use panogram_analysis::layout::Signal;
use panogram_analysis::layout::readings::{INFINITE_DB, MAX_MONO_LOSS_DB, Reading};
use panogram_dsp::stokes::HARD_PAN_DEG;
use serde::{Deserialize, Serialize};

/// A longer list of times is cut short.
const MAX_SPANS: usize = 4;

/// Less than a sample at 48 kHz: a smaller delay is within the error of the analysis.
const UNUSUAL_DELAY_MS: f32 = 0.015;

/// How a position is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum PositionUnit {
    /// Degrees, with the loudspeakers at ±45°.
    #[default]
    Degrees45,
    /// Degrees, with the loudspeakers at ±30°.
    Degrees30,
    /// The level difference between the channels.
    Decibels,
    /// The pan knob, under the chosen pan law and on the chosen scale.
    Knob,
}

/// How a pan knob sets the two gains. The audio shows only their ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum PanLaw {
    /// Sine and cosine, as in Ableton Live.
    #[default]
    SineCosine,
    /// Sine and cosine to the power 1.5, 4.5 dB down in the centre.
    #[serde(rename = "sine-4.5db")]
    #[cfg_attr(feature = "clap", value(name = "sine-4.5db"))]
    SineThreeHalves,
    /// Sine and cosine squared, 6 dB down in the centre.
    #[serde(rename = "sine-6db")]
    #[cfg_attr(feature = "clap", value(name = "sine-6db"))]
    SineSquared,
    /// Square root.
    SquareRoot,
    /// Linear, 6 dB down in the centre.
    Linear,
    /// Only the far side is turned down, as in Ardour's balance panner.
    Balance,
    /// Ardour's mono panner.
    Ardour,
}

impl PanLaw {
    /// One side's gain with the knob `toward` it, from 0 (away) to 1.
    fn gain(self, toward: f32) -> f32 {
        const ARDOUR_SCALE: f32 = -0.831_783_1;
        match self {
            Self::SineCosine => (toward * std::f32::consts::FRAC_PI_2).sin(),
            Self::SineThreeHalves => Self::SineCosine.gain(toward).max(0.0).powf(1.5),
            Self::SineSquared => Self::SineCosine.gain(toward).powi(2),
            Self::SquareRoot => toward.sqrt(),
            Self::Linear => toward,
            Self::Balance => (2.0 * toward).min(1.0),
            Self::Ardour => toward * (ARDOUR_SCALE * toward + 1.0 - ARDOUR_SCALE),
        }
    }

    /// The angle that a knob from −1 to 1 gives.
    fn angle_deg(self, knob: f32) -> f32 {
        self.gain(0.5 + 0.5 * knob).atan2(self.gain(0.5 - 0.5 * knob)).to_degrees() - 45.0
    }
}

/// How a pan knob is numbered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum KnobScale {
    /// From L 100 to R 100, as in Cubase.
    #[default]
    Percent,
    /// From 50L to 50R, as in Ableton Live.
    Fifty,
    /// From -64 to +63, as in Logic Pro.
    Midi,
    /// From L100 R0 to L0 R100, as in Ardour.
    Split,
}

impl KnobScale {
    /// The steps from the centre to one end.
    fn steps(self) -> f32 {
        match self {
            Self::Percent => 100.0,
            Self::Fifty | Self::Split => 50.0,
            Self::Midi => 64.0,
        }
    }

    /// What the knob reads at `step` from the centre, negative on the left.
    fn text(self, step: i32) -> String {
        let (side, size) = (side(step as f32), step.abs());
        match self {
            Self::Percent | Self::Fifty if step == 0 => "C".to_owned(),
            Self::Percent => format!("{side} {size}"),
            Self::Fifty => format!("{size}{side}"),
            Self::Midi if step == 0 => "0".to_owned(),
            Self::Midi => format!("{:+}", step.min(63)),
            Self::Split => format!("L{} R{}", 50 - step, 50 + step),
        }
    }
}

/// The units in which positions and delays are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readout {
    pub unit: PositionUnit,
    pub pan_law: PanLaw,
    pub knob_scale: KnobScale,
    /// With a rate, delays are shown in samples.
    pub samples_at_hz: Option<f32>,
}

impl Readout {
    /// The angle at which the unit reads `value`, negative on the left.
    pub fn angle_deg(&self, value: f32) -> f32 {
        match self.unit {
            PositionUnit::Degrees45 => value,
            // The tangent law: tan(angle) / tan(base) is the same for any loudspeaker base.
            PositionUnit::Degrees30 => (value.to_radians().tan() / 30f32.to_radians().tan()).atan().to_degrees(),
            PositionUnit::Decibels => 10f32.powf(value / 20.0).atan().to_degrees() - 45.0,
            PositionUnit::Knob => self.pan_law.angle_deg(value / self.knob_scale.steps()),
        }
    }

    /// What the unit reads at hard right. In decibels, anything more reads as infinite.
    pub fn full_scale(&self) -> f32 {
        match self.unit {
            PositionUnit::Degrees45 => 45.0,
            PositionUnit::Degrees30 => 30.0,
            PositionUnit::Decibels => 60.0,
            PositionUnit::Knob => self.knob_scale.steps(),
        }
    }

    /// The inverse of [`angle_deg`](Self::angle_deg), by bisection, without its sign.
    fn size(&self, angle_deg: f32) -> f32 {
        // The steep laws are so flat at the end of the knob that the search would stop short.
        if angle_deg.abs() >= HARD_PAN_DEG {
            return self.full_scale();
        }
        let (mut low, mut high) = (0.0, self.full_scale());
        for _ in 0..20 {
            let middle = 0.5 * (low + high);
            if self.angle_deg(middle) < angle_deg.abs() {
                low = middle;
            } else {
                high = middle;
            }
        }
        high
    }

    /// Such as `L 22.5°`, `C`, `R 6.0 dB` or `L 35`.
    pub fn position(&self, angle_deg: f32) -> String {
        let size = self.size(angle_deg);
        let number = match self.unit {
            PositionUnit::Degrees45 | PositionUnit::Degrees30 => format!("{size:.1}°"),
            PositionUnit::Decibels if size >= self.full_scale() => "only".to_owned(),
            PositionUnit::Decibels => format!("{size:.1} dB"),
            PositionUnit::Knob => return self.knob_scale.text(size.copysign(angle_deg).round() as i32),
        };
        if number.starts_with("0.0") { "C".to_owned() } else { format!("{} {number}", side(angle_deg)) }
    }

    /// How much of the unit a width covers at this angle, such as `1.2°`, `0.4 dB` or `3`.
    pub fn width(&self, angle_deg: f32, width_deg: f32) -> String {
        let outer_deg = (angle_deg.abs() + 0.5 * width_deg).min(HARD_PAN_DEG);
        let inner_deg = outer_deg - width_deg;
        let outer = self.size(outer_deg);
        let size = outer - self.size(inner_deg).copysign(inner_deg);
        match self.unit {
            PositionUnit::Degrees45 => format!("{width_deg:.1}°"),
            PositionUnit::Degrees30 => format!("{size:.1}°"),
            // Beside a hard pan, any width is infinitely many decibels.
            PositionUnit::Decibels if outer >= self.full_scale() => "–".to_owned(),
            PositionUnit::Decibels => format!("{size:.1} dB"),
            PositionUnit::Knob => format!("{size:.1}"),
        }
    }

    /// A delay, unless there is none to speak of.
    pub fn unusual_delay(&self, delay_ms: Option<f32>) -> Option<String> {
        delay_ms.filter(|delay_ms| delay_ms.abs() >= UNUSUAL_DELAY_MS).map(|delay_ms| self.delay(Some(delay_ms)))
    }

    /// Such as `+0.40 ms` or `-19.2 smp`. A hard-panned source has a dash.
    pub fn delay(&self, delay_ms: Option<f32>) -> String {
        let Some(delay_ms) = delay_ms else { return "–".to_owned() };
        let (number, unit) = match self.samples_at_hz {
            Some(rate_hz) => (format!("{:+.1}", delay_ms * rate_hz / 1000.0), "smp"),
            None => (format!("{delay_ms:+.2}"), "ms"),
        };
        if number.parse() == Ok(0.0) { format!("0 {unit}") } else { format!("{number} {unit}") }
    }
}

fn side(value: f32) -> char {
    if value < 0.0 { 'L' } else { 'R' }
}

pub fn share(share: f32) -> String {
    if share > 0.0 && share < 0.0095 { format!("{:.1}%", 100.0 * share) } else { format!("{:.0}%", 100.0 * share) }
}

/// A part of the mix's energy in decibels, without the unit. A part that has not been measured has a dash.
pub fn share_db(share: f32) -> String {
    if share > 0.0 { format!("{:.1}", 10.0 * share.log10()).replace("-0.0", "0.0") } else { "–".to_owned() }
}

/// Such as `R 1.2 dB`, `even` or `L only`.
pub fn balance(balance_db: f32) -> String {
    match balance_db.abs() {
        ..0.05 => "even".to_owned(),
        INFINITE_DB.. => format!("{} only", side(balance_db)),
        size_db => format!("{} {size_db:.1} dB", side(balance_db)),
    }
}

pub fn level(level_db: f32) -> String {
    if level_db <= -INFINITE_DB { "silent".to_owned() } else { format!("{level_db:.1} dB") }
}

/// A signed level, such as `-2.4 dB` or `+0.3 dB`.
pub fn change(change_db: f32) -> String {
    if change_db.abs() < 0.05 { "0.0 dB".to_owned() } else { format!("{change_db:+.1} dB") }
}

/// Such as `2.0 dB louder`.
pub fn louder(change_db: f32) -> String {
    format!("{:.1} dB {}", change_db.abs(), if change_db < 0.0 { "quieter" } else { "louder" })
}

/// A dash if a channel is empty.
pub fn correlation(reading: &Reading) -> String {
    if reading.has_correlation() { format!("{:+.2}", reading.correlation) } else { "–".to_owned() }
}

pub fn mono_loss(loss_db: f32) -> String {
    if loss_db >= MAX_MONO_LOSS_DB { "all".to_owned() } else { format!("{loss_db:.1} dB") }
}

/// Why a layout lists no source.
pub fn no_source(signal: Signal) -> &'static str {
    match signal {
        Signal::Sound => "No source found.",
        Signal::Silent => "The audio is silent.",
        Signal::TooShort => "The audio is too short to find sources in.",
    }
}

/// The note on a mix that is mono below a frequency, to the nearest 5 Hz.
pub fn mono_bass(below_hz: f32) -> String {
    format!("The bass is mono below about {}", frequency(5.0 * (below_hz / 5.0).round()))
}

/// A band's nominal centre in full, such as `31.5 Hz` or `1.25 kHz`.
pub fn centre(centre_hz: f32) -> String {
    if centre_hz < 1000.0 { format!("{centre_hz} Hz") } else { format!("{} kHz", centre_hz / 1000.0) }
}

/// Such as `80 Hz`, `1.2 kHz` or `12 kHz`.
pub fn frequency(frequency_hz: f32) -> String {
    match frequency_hz {
        ..995.0 => format!("{frequency_hz:.0} Hz"),
        ..9950.0 => format!("{} kHz", (frequency_hz / 100.0).round() / 10.0),
        _ => format!("{:.0} kHz", frequency_hz / 1000.0),
    }
}

pub fn range(low_hz: f32, high_hz: f32) -> String {
    format!("{}–{}", frequency(low_hz), frequency(high_hz))
}

/// A range that is only roughly known, with its ends to the nearest 10 Hz.
pub fn round_range(range_hz: &Range<f32>) -> String {
    let [low_hz, high_hz] = [range_hz.start, range_hz.end].map(|end_hz| 10.0 * (0.1 * end_hz).round());
    range(low_hz, high_hz)
}

/// Minutes and seconds.
pub fn clock(time_s: f64) -> String {
    let whole = time_s.abs().round() as u64;
    format!("{}{}:{:02}", if time_s <= -0.5 { "-" } else { "" }, whole / 60, whole % 60)
}

/// Such as `0:04–0:12, 0:34, 1:30–1:42`.
pub fn spans(spans_s: &[[f64; 2]]) -> String {
    let text = |[start, end]: [String; 2]| if start == end { start } else { format!("{start}–{end}") };
    let spans: Vec<String> = spans_s.iter().map(|span_s| text(span_s.map(clock))).collect();
    match &spans[..] {
        [.., last] if spans.len() > MAX_SPANS => format!("{}, … {last}", spans[..MAX_SPANS - 1].join(", ")),
        _ => spans.join(", "),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_turned_knob_reads_fifty_under_each_law() {
        use PanLaw::*;
        let sines = [(SineCosine, 22.5), (SineThreeHalves, 30.1), (SineSquared, 35.3)];
        let others = [(SquareRoot, 15.0), (Balance, 18.4), (Ardour, 20.9), (Linear, 26.6)];
        for (pan_law, angle_deg) in sines.into_iter().chain(others) {
            let readout = Readout { unit: PositionUnit::Knob, pan_law, ..Readout::default() };
            assert_eq!([angle_deg, -45.0, 0.0].map(|angle| readout.position(angle)), ["R 50", "L 100", "C"]);
        }
    }

    #[test]
    fn a_knob_reads_as_each_daw_numbers_it() {
        for (knob_scale, expected) in [
            (KnobScale::Fifty, ["50L", "25L", "C", "25R", "50R"]),
            (KnobScale::Midi, ["-64", "-32", "0", "+32", "+63"]),
            (KnobScale::Split, ["L100 R0", "L75 R25", "L50 R50", "L25 R75", "L0 R100"]),
        ] {
            let readout = Readout { unit: PositionUnit::Knob, knob_scale, ..Readout::default() };
            assert_eq!([-45.0, -22.5, -0.1, 22.5, 45.0].map(|angle_deg| readout.position(angle_deg)), expected);
        }
    }

    #[test]
    fn a_width_is_in_the_unit_of_the_positions() {
        use PositionUnit::*;
        let width = |unit, angle_deg| Readout { unit, ..Readout::default() }.width(angle_deg, 0.9);
        assert_eq!(
            [Degrees45, Degrees30, Decibels, Knob].map(|unit| width(unit, 0.0)),
            ["0.9°", "0.5°", "0.3 dB", "2.0"]
        );
        assert_eq!([Decibels, Knob].map(|unit| width(unit, -45.0)), ["–", "2.0"]);
    }

    #[test]
    fn other_units() {
        let read = |unit, angle_deg| Readout { unit, ..Readout::default() }.position(angle_deg);
        assert_eq!(read(PositionUnit::Degrees45, -22.5), "L 22.5°");
        assert_eq!(read(PositionUnit::Degrees30, 45.0), "R 30.0°");
        assert_eq!(read(PositionUnit::Decibels, 22.5), "R 7.7 dB");
        assert_eq!(read(PositionUnit::Decibels, -45.0), "L only");
        let samples = Readout { samples_at_hz: Some(48_000.0), ..Readout::default() };
        assert_eq!([Some(-0.4), Some(-1e-5), None].map(|delay| samples.delay(delay)), ["-19.2 smp", "0 smp", "–"]);
    }
}
