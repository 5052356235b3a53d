//! Draws charts into an SVG file, two to a row.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

/// From Okabe and Ito's colour-blind-safe set.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

pub struct Series {
    name: &'static str,
    strokes: Vec<Vec<(f32, f32)>>,
}

impl Series {
    pub fn line(name: &'static str, points: impl Iterator<Item = (f32, f32)>) -> Self {
        Self { name, strokes: vec![points.collect()] }
    }

    /// A row of upright ticks.
    pub fn ticks(name: &'static str, xs: &[f32], row: f32) -> Self {
        Self { name, strokes: xs.iter().map(|&x| vec![(x, row), (x, row + 0.8)]).collect() }
    }
}

pub struct Chart {
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub series: Vec<Series>,
}

impl Chart {
    /// The data's extent along one axis, with `below` of it added underneath for the legend.
    fn range(&self, value: fn(&(f32, f32)) -> f32, below: f32) -> Range<f32> {
        let values = || self.series.iter().flat_map(|series| series.strokes.iter().flatten()).map(value);
        let (low, high) = (values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max));
        let span = (high - low).max(1e-3);
        low - below * span..high + 0.03 * span
    }
}

pub fn save(path: &Path, charts: &[Chart]) -> Result<()> {
    let (rows, columns) = (charts.len().div_ceil(2), charts.len().min(2));
    let page = SVGBackend::new(path, (900, 340 * rows as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (chart, area) in charts.iter().zip(page.split_evenly((rows, columns))) {
        let (xs, ys) =
            (chart.range(|point| point.0, 0.03), chart.range(|point| point.1, 0.13 * chart.series.len() as f32));
        let mut axes = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(40)
            .y_label_area_size(64)
            .build_cartesian_2d(xs, ys)?;
        let y_labels = if chart.y_label.is_empty() { 0 } else { 6 };
        axes.configure_mesh()
            .max_light_lines(0)
            .y_labels(y_labels)
            .label_style(("sans-serif", 14))
            .x_desc(chart.x_label)
            .y_desc(chart.y_label)
            .draw()?;
        for (series, colour) in chart.series.iter().zip(COLOURS) {
            let style = colour.stroke_width(2);
            let strokes = series.strokes.iter().map(|points| PathElement::new(points.clone(), style));
            axes.draw_series(strokes)?
                .label(series.name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        axes.configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 14))
            .background_style(WHITE)
            .draw()?;
    }
    Ok(page.present()?)
}
