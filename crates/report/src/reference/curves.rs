//! The scales of the two charts by frequency, which the page and the editor share.

use super::width::ComparedBand;

pub const TICKS_HZ: [f32; 4] = [50.0, 200.0, 1000.0, 5000.0];

/// How far along an axis from 20 Hz to 20 kHz a frequency lies, from 0 to 1.
pub fn along(frequency_hz: f32) -> f32 {
    ((frequency_hz / 20.0).log10() / 3.0).clamp(0.0, 1.0)
}

pub struct Curve {
    pub title: &'static str,
    /// The values at the bottom and at the top.
    ends: [f32; 2],
    pub ticks: [(f32, &'static str); 3],
    own: fn(&ComparedBand) -> Option<f32>,
    others: fn(&ComparedBand) -> Option<[f32; 2]>,
}

pub const CURVES: [Curve; 2] = [
    Curve {
        title: "Width by frequency",
        ends: [1.06, -0.3],
        ticks: [(1.0, "mono"), (0.5, "+0.5"), (0.0, "wide")],
        own: |band| band.own.reading().has_correlation().then_some(band.own.correlation),
        others: |band| band.correlation,
    },
    Curve {
        title: "Balance by frequency",
        ends: [7.5, -7.5],
        ticks: [(-6.0, "L 6 dB"), (0.0, "even"), (6.0, "R 6 dB")],
        own: |band| Some(band.own.balance_db),
        others: |band| band.balance_db,
    },
];

impl Curve {
    /// From 0 at the bottom to 1 at the top.
    pub fn height(&self, value: f32) -> f32 {
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0)
    }

    /// The mix's frequencies and heights.
    pub fn line(&self, bands: &[ComparedBand]) -> Vec<(f32, f32)> {
        bands.iter().filter_map(|band| Some((band.centre_hz, self.height((self.own)(band)?)))).collect()
    }

    /// The same for the two edges of the references' range.
    pub fn range(&self, bands: &[ComparedBand]) -> Vec<(f32, [f32; 2])> {
        let heights =
            |band: &ComparedBand| Some((band.centre_hz, (self.others)(band)?.map(|value| self.height(value))));
        bands.iter().filter_map(heights).collect()
    }
}
