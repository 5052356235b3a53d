//! Turns a panogram's values into levels of colour, from 0 to 1.

use std::sync::Arc;

use egui::{Color32, ColorImage};
use panogram_analysis::pictures::detail::Row;
use panogram_analysis::pictures::panogram::{ANGLE_BINS, ByAngle, FrequencyMap};
use panogram_analysis::pictures::strokes::{Stroke, StrokeRow};
use panogram_dsp::slices::add_scaled;

use super::{heat, strokes};

/// How far below the brightest the colours of power reach.
const POWER_RANGE_DB: f32 = 36.0;
/// Density has a fixed scale, so that reverb alone stays a haze and a loud centre dims nothing else.
const BRIGHTEST_DENSITY: f32 = 90.0;
const DENSITY_RANGE_DB: f32 = 39.0;
/// The lower half of that range, where faint tracks have to show, takes this part of the colours.
const FAINT_COLOURS: f32 = 0.7;
/// The brightest density in a row of pan by frequency, once the row is divided by the square root of its sum ...
const BRIGHTEST_ROW_DENSITY: f32 = 1.3;
/// ... to which this is added, so that a row with next to nothing in it stays dark.
const MIN_ROW_SUM: f32 = 0.1;
/// The unsharp mask subtracts this fraction of the local mean, taken over about 5° to each side.
const SURROUNDINGS_PART: f32 = 0.92;
const SURROUNDINGS_BINS: usize = 10;
/// Each row is a weighted mean of those within this time, which joins notes into lines.
const DENSITY_BLUR_S: f64 = 1.0;
const POWER_BLUR_S: f64 = 0.1;
const MIN_DENSITY_BLUR_ROWS: usize = 2;
/// Each row of power by frequency is normalised by its own peak to this power. A peak counts as at least
/// `MIN_PEAK_PART` of the overall peak.
const OWN_PEAK_EXPONENT: f32 = 0.7;
const MIN_PEAK_PART: f32 = 1e-4;
/// A picture of a whole song has at most this many columns.
const MAX_COLUMNS: usize = 600;

/// Rows that are fixed in time and not on the screen, so that the picture scrolls without shimmering.
#[derive(Clone, Copy)]
pub struct Grid {
    pub row_s: f64,
    /// The newest row, counted from time 0.
    pub top_row: i64,
    pub rows: usize,
}

impl Grid {
    pub fn row_of(&self, time_s: f64) -> i64 {
        (time_s / self.row_s + 0.499).floor() as i64
    }

    pub fn track_style(&self) -> strokes::Style {
        strokes::Style {
            own_exponent: 0.0,
            smoothed_rows: ((DENSITY_BLUR_S / self.row_s).round() as usize).clamp(1, 8),
        }
    }

    /// For each row, newest first, the nearest of the tracks' rows, which are `spacing_s` apart at most.
    pub fn strokes(&self, oldest_first: &[&StrokeRow], spacing_s: f64) -> Vec<Arc<[Stroke]>> {
        let at = |row: usize| {
            // A little early, so that a row that lies just between two always takes the same one.
            let time_s = ((self.top_row - row as i64) as f64 - 0.01) * self.row_s;
            let later = oldest_first.partition_point(|row| row.time_s < time_s);
            let around = oldest_first[later.saturating_sub(1)..].iter().take(2);
            let off_s = |row: &StrokeRow| (row.time_s - time_s).abs();
            let nearest = around.min_by(|a, b| off_s(a).total_cmp(&off_s(b)));
            nearest.filter(|row| off_s(row) <= spacing_s.max(self.row_s)).map(|row| row.strokes.clone())
        };
        (0..self.rows).map(|row| at(row).unwrap_or_default()).collect()
    }
}

/// The colour levels of pan over time, newest row first.
pub fn over_time<'a>(grid: Grid, newest_first: impl Iterator<Item = (f64, &'a [f32])>, is_sharp: bool) -> Vec<ByAngle> {
    let mut sums = vec![[0.0; ANGLE_BINS]; grid.rows];
    let mut counts = vec![0.0; grid.rows];
    for (time_s, values) in newest_first {
        let Ok(row) = usize::try_from(grid.top_row - grid.row_of(time_s)) else { continue };
        let Some(sum) = sums.get_mut(row) else { break };
        add_scaled(sum, values, 1.0);
        counts[row] += 1.0;
    }
    let (blur_s, min_rows) = if is_sharp { (DENSITY_BLUR_S, MIN_DENSITY_BLUR_ROWS) } else { (POWER_BLUR_S, 1) };
    let mut rows = blurred(&sums, &counts, min_rows.max((blur_s / grid.row_s).round() as usize));
    if is_sharp {
        rows.iter_mut().for_each(|row| shade_density(row, BRIGHTEST_DENSITY));
    } else {
        rows.iter_mut().for_each(heat::soften);
        let brightest = heat::reference(rows.iter().map(peak).collect());
        rows.iter_mut().for_each(|row| shade(row, brightest, POWER_RANGE_DB));
    }
    rows
}

/// The sharp panogram and the tracks, with time running to the right, and the left channel on top as in a DAW's waveform.
pub fn along_a_song(
    (densities, tracks): (&[Row], &[StrokeRow]),
    [start_s, end_s]: [f64; 2],
    bins_per_row: usize,
    colour: &dyn Fn(u32) -> Color32,
) -> ColorImage {
    let columns = densities.len().clamp(1, MAX_COLUMNS);
    let row_s = ((end_s - start_s) / columns as f64).max(1e-3);
    let grid = Grid { row_s, top_row: (start_s / row_s) as i64 + columns as i64 - 1, rows: columns };
    let levels = over_time(grid, densities.iter().rev().map(|row| (row.time_s, &row.values[..])), true);
    let spacing_s = (end_s - start_s) / tracks.len().max(1) as f64;
    let strokes = strokes::marks(&grid.strokes(&Vec::from_iter(tracks), spacing_s), grid.track_style());
    let palette = if tracks.is_empty() { &*heat::MAGMA } else { &*heat::GREY };
    let column = |(levels, strokes): (&ByAngle, &strokes::Marks)| {
        let in_front = strokes.pixels(colour);
        Vec::from_iter(levels.iter().zip(in_front).map(|(&level, pixel)| heat::colour(level, palette).blend(pixel)))
    };
    let pixels: Vec<Vec<Color32>> = levels.iter().zip(&strokes).rev().map(column).collect();
    let rows = ANGLE_BINS.div_ceil(bins_per_row);
    let row = |row: usize| {
        pixels.iter().filter_map(move |column| {
            let bins = column.iter().skip(row * bins_per_row).take(bins_per_row);
            bins.copied().max_by(|a, b| a.intensity().total_cmp(&b.intensity()))
        })
    };
    ColorImage::new([columns, rows], (0..rows).flat_map(row).collect())
}

/// The colour levels of pan by frequency, from high to low. Each row is scaled partly to itself, so that a quiet band
/// still shows where it sits.
pub fn by_frequency(map: &FrequencyMap, is_sharp: bool) -> Vec<ByAngle> {
    let mut rows: Vec<ByAngle> = map.iter().rev().copied().collect();
    if is_sharp {
        rows = blurred(&rows, &vec![1.0; rows.len()], 1);
        for row in &mut rows {
            let brightest = BRIGHTEST_ROW_DENSITY * (row.iter().sum::<f32>() + MIN_ROW_SUM).sqrt();
            shade_density(row, brightest);
        }
    } else {
        rows.iter_mut().for_each(heat::soften);
        let overall = heat::reference(rows.iter().map(peak).collect());
        for row in &mut rows {
            let brightest = overall * (peak(row) / overall).max(MIN_PEAK_PART).powf(OWN_PEAK_EXPONENT);
            shade(row, brightest, POWER_RANGE_DB);
        }
    }
    rows
}

/// A moving average over rows, with a triangular window. Before the oldest row that has anything, all stays empty.
fn blurred(sums: &[ByAngle], counts: &[f32], reach: usize) -> Vec<ByAngle> {
    let filled = counts.iter().rposition(|&count| count > 0.0).map_or(0, |last| last + 1);
    let mut rows = vec![[0.0; ANGLE_BINS]; sums.len()];
    for (index, row) in rows.iter_mut().enumerate().take(filled) {
        let near = index.saturating_sub(reach)..(index + reach + 1).min(filled);
        let weight = |other: usize| (reach + 1 - other.abs_diff(index)) as f32;
        let total: f32 = near.clone().map(|other| weight(other) * counts[other]).sum();
        near.for_each(|other| add_scaled(row, &sums[other], weight(other) / total.max(1.0)));
    }
    rows
}

fn peak(row: &ByAngle) -> f32 {
    row.iter().copied().fold(0.0, f32::max)
}

fn shade(row: &mut ByAngle, brightest: f32, range_db: f32) {
    row.iter_mut().for_each(|value| *value = heat::level(*value, brightest, range_db));
}

/// An unsharp mask, so that a faint ridge shows on the skirt of a strong one. It keeps a fraction of any flat
/// background, and moves no peak.
fn shade_density(row: &mut ByAngle, brightest: f32) {
    let surroundings = box_mean(&box_mean(row));
    for (value, around) in row.iter_mut().zip(surroundings) {
        *value = (*value - SURROUNDINGS_PART * around).max((1.0 - SURROUNDINGS_PART) * value.min(around));
    }
    shade(row, brightest, DENSITY_RANGE_DB);
    let bent = |level: f32| (2.0 * FAINT_COLOURS * level).min(1.0 - 2.0 * (1.0 - FAINT_COLOURS) * (1.0 - level));
    *row = row.map(bent);
}

/// A box filter (moving average), with the row mirrored at its ends.
fn box_mean(row: &ByAngle) -> ByAngle {
    const WIDTH: usize = 2 * SURROUNDINGS_BINS + 1;
    let mirrored = |index: usize| ANGLE_BINS - 1 - (ANGLE_BINS - 1).abs_diff(index.abs_diff(SURROUNDINGS_BINS));
    let padded: [f32; ANGLE_BINS + WIDTH - 1] = std::array::from_fn(|index| row[mirrored(index)] / WIDTH as f32);
    let mut means = [0.0; ANGLE_BINS];
    for shifted in padded.windows(ANGLE_BINS) {
        means.iter_mut().zip(shifted).for_each(|(mean, value)| *mean += value);
    }
    means
}
