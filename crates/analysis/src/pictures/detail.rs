//! What the editor draws behind the sources.

use panogram_dsp::slices::blend;

use super::panogram::{ANGLE_BINS, ByAngle, FREQUENCY_ROWS, FrequencyMap};
use super::strokes::StrokeRow;
use crate::sources::locator::Dot;

/// One moment of a panogram.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub time_s: f64,
    pub values: ByAngle,
}

impl Row {
    /// Moves `part` of the way to `other`.
    pub fn blend(&mut self, other: &Self, part: f32) {
        self.time_s += f64::from(part) * (other.time_s - self.time_s);
        blend(&mut self.values, &other.values, part);
    }
}

/// Two maps of pan by frequency, as means over time: of power, and of patch density.
#[derive(Clone, Debug)]
pub struct Maps {
    pub power: FrequencyMap,
    /// The mean density of one block. It stays empty under a method that measures no patches.
    pub density: FrequencyMap,
}

impl Default for Maps {
    fn default() -> Self {
        let empty = vec![[0.0; ANGLE_BINS]; FREQUENCY_ROWS];
        Self { power: empty.clone(), density: empty }
    }
}

impl Maps {
    /// Moves `part` of the way to `other`.
    pub fn blend(&mut self, other: &Self, part: f32) {
        blend(self.power.as_flattened_mut(), other.power.as_flattened(), part);
        blend(self.density.as_flattened_mut(), other.density.as_flattened(), part);
    }
}

/// The plot data that is new since the previous `Detail`.
#[derive(Default)]
pub struct Detail {
    /// The sharp panogram's rows, oldest first. With tracks they show the remainder alone.
    pub densities: Vec<Row>,
    pub strokes: Option<StrokeRow>,
    pub maps: Maps,
    pub dots: Vec<Dot>,
    /// The newest audio, for a vectorscope.
    pub frames: Vec<[f32; 2]>,
}
