//! The page's charts of width and of balance by frequency. Every place is in percent, from the top left.

use super::{along_frequency, frequency_ticks};
use crate::reference::curves::Curve;
use crate::reference::width::ComparedBand;

pub struct Chart {
    pub title: &'static str,
    pub frequencies: Vec<(f32, String)>,
    pub levels: Vec<(f32, &'static str)>,
    /// The points of an SVG line through the mix's bands, and of an outline round the references'.
    pub line: String,
    pub outline: String,
}

impl Chart {
    pub fn of(curve: &Curve, bands: &[ComparedBand]) -> Self {
        let points = |points: Vec<(f32, f32)>| {
            let point = |(frequency_hz, height): (f32, f32)| {
                format!("{:.1},{:.1} ", along_frequency(frequency_hz), 100.0 * (1.0 - height))
            };
            points.into_iter().map(point).collect::<String>()
        };
        let range = curve.range(bands);
        let edge = |end: usize| range.iter().map(move |&(frequency_hz, heights)| (frequency_hz, heights[end]));
        Self {
            title: curve.title,
            frequencies: frequency_ticks(),
            levels: curve.ticks.iter().map(|&(value, text)| (100.0 * (1.0 - curve.height(value)), text)).collect(),
            line: points(curve.line(bands)),
            outline: points(edge(0).chain(edge(1).rev()).collect()),
        }
    }
}
