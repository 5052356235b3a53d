//! What the editor's views need of a whole recording, or of all since Reset, in bounded memory.

use panogram_dsp::thinned::Thinned;

use super::detail::{Detail, Maps, Row};
use super::panogram::Column;
use super::strokes::StrokeRow;
use crate::sources::locator::Dot;

const MAX_ROWS: usize = 1024;
const MAX_STROKE_ROWS: usize = 512;
const MAX_DOTS: usize = 12_000;
const MAX_FRAMES: usize = 32_000;
/// The vectorscope keeps one frame in this many, before any thinning. A prime seldom keeps step with a tone.
const FRAME_STRIDE: usize = 13;

/// Each list halves its resolution whenever it is full.
#[derive(Clone, Default)]
pub struct Overview {
    pub powers: Series<Row, MAX_ROWS>,
    pub densities: Series<Row, MAX_ROWS>,
    pub strokes: Series<StrokeRow, MAX_STROKE_ROWS>,
    pub maps: Maps,
    pub cloud: Thinned<Dot, MAX_DOTS>,
    pub frames: Thinned<[f32; 2], MAX_FRAMES>,
    updates: u32,
}

impl Overview {
    pub fn add_column(&mut self, column: &Column) {
        if let Ok(values) = column.power[..].try_into() {
            self.powers.add(Row { time_s: column.time_s, values }, Row::blend);
        }
    }

    pub fn add_detail(&mut self, detail: &Detail) {
        detail.densities.iter().for_each(|&row| self.densities.add(row, Row::blend));
        detail.strokes.iter().for_each(|row| self.strokes.add(row.clone(), StrokeRow::blend));
        self.updates += 1;
        self.maps.blend(&detail.maps, (self.updates as f32).recip());
        self.cloud.extend(detail.dots.iter().copied());
        self.frames.extend(detail.frames.iter().copied().step_by(FRAME_STRIDE));
    }
}

/// Rows in order of time, each the mean of equally many.
#[derive(Clone)]
pub struct Series<T, const MAX: usize> {
    pub rows: Vec<T>,
    halvings: u32,
    count_in_last: usize,
}

impl<T, const MAX: usize> Default for Series<T, MAX> {
    fn default() -> Self {
        Self { rows: Vec::new(), halvings: 0, count_in_last: 0 }
    }
}

impl<T: Clone, const MAX: usize> Series<T, MAX> {
    /// `blend` moves a row part of the way to another.
    fn add(&mut self, row: T, blend: fn(&mut T, &T, f32)) {
        if let Some(last) = self.rows.last_mut().filter(|_| self.count_in_last < 1 << self.halvings) {
            self.count_in_last += 1;
            return blend(last, &row, (self.count_in_last as f32).recip());
        }
        if self.rows.len() == MAX {
            self.rows.as_chunks_mut().0.iter_mut().for_each(|[first, second]| blend(first, second, 0.5));
            self.rows = self.rows.iter().step_by(2).cloned().collect();
            self.halvings += 1;
        }
        self.rows.push(row);
        self.count_in_last = 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pictures::panogram::ANGLE_BINS;

    #[test]
    fn a_long_series_keeps_its_whole_span_and_its_means() {
        let mut series = Series::<Row, MAX_ROWS>::default();
        let row = |index: u16| Row { time_s: index.into(), values: [index.into(); ANGLE_BINS] };
        (0..4096).for_each(|index| series.add(row(index), Row::blend));
        let [first, last] = [series.rows[0], series.rows[MAX_ROWS - 1]];
        assert_eq!((series.rows.len(), first.time_s, last.values[7]), (MAX_ROWS, 1.5, 4093.5));
    }
}
