//! What the editor's views need of a whole recording, or of all since Reset, in bounded memory.

use panogram_dsp::slices::blend;
use panogram_dsp::thinned::Thinned;

use super::detail::{Detail, Maps, Row};
use super::panogram::Column;
use crate::sources::locator::Dot;

const MAX_ROWS: usize = 1024;
const MAX_DOTS: usize = 12_000;
const MAX_FRAMES: usize = 32_000;
/// The vectorscope keeps one frame in this many, before any thinning. A prime seldom keeps step with a tone.
const FRAME_STRIDE: usize = 13;

/// Each list halves its resolution whenever it is full.
#[derive(Clone, Default)]
pub struct Overview {
    pub powers: Series,
    pub densities: Series,
    pub maps: Maps,
    pub cloud: Thinned<Dot, MAX_DOTS>,
    pub frames: Thinned<[f32; 2], MAX_FRAMES>,
    updates: u32,
}

impl Overview {
    pub fn add_column(&mut self, column: &Column) {
        if let Ok(values) = column.power[..].try_into() {
            self.powers.add(Row { time_s: column.time_s, values });
        }
    }

    pub fn add_detail(&mut self, detail: &Detail) {
        detail.densities.iter().for_each(|&row| self.densities.add(row));
        self.updates += 1;
        self.maps.blend(&detail.maps, (self.updates as f32).recip());
        self.cloud.extend(detail.dots.iter().copied());
        self.frames.extend(detail.frames.iter().copied().step_by(FRAME_STRIDE));
    }
}

/// Rows in order of time, each the mean of equally many.
#[derive(Clone, Default)]
pub struct Series {
    pub rows: Vec<Row>,
    halvings: u32,
    count_in_last: usize,
}

impl Series {
    fn add(&mut self, row: Row) {
        if let Some(last) = self.rows.last_mut().filter(|_| self.count_in_last < 1 << self.halvings) {
            self.count_in_last += 1;
            *last = between(*last, &row, (self.count_in_last as f32).recip());
            return;
        }
        if self.rows.len() == MAX_ROWS {
            self.rows = self.rows.chunks_exact(2).map(|pair| between(pair[0], &pair[1], 0.5)).collect();
            self.halvings += 1;
        }
        self.rows.push(row);
        self.count_in_last = 1;
    }
}

fn between(mut row: Row, other: &Row, part: f32) -> Row {
    row.time_s += f64::from(part) * (other.time_s - row.time_s);
    blend(&mut row.values, &other.values, part);
    row
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pictures::panogram::ANGLE_BINS;

    #[test]
    fn a_long_series_keeps_its_whole_span_and_its_means() {
        let mut series = Series::default();
        (0..4096).for_each(|index| series.add(Row { time_s: index.into(), values: [index as f32; ANGLE_BINS] }));
        let [first, last] = [series.rows[0], series.rows[MAX_ROWS - 1]];
        assert_eq!((series.rows.len(), first.time_s, last.values[7]), (MAX_ROWS, 1.5, 4093.5));
    }
}
