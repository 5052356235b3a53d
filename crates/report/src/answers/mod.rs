//! Answers to an engineer's questions, in words. The table, the page and the editor all show these.
//!
//! They are advice and not faults, so none of them fails `--check`.

pub(crate) mod json;
mod loudness;
mod masking;
mod mono;
mod sections;

use std::collections::BTreeMap;
use std::ops::Range;

use panogram_analysis::Layout;
use panogram_analysis::layout::part::PartId;

pub use self::masking::MIN_SHOWN_FOR_VOCAL;
use crate::readout::Readout;

/// One line of a ranked list.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// What it is about, such as `Pad covers Vocal`.
    pub title: String,
    /// How much, in a word or a number ...
    pub figure: String,
    /// ... and as the length of a bar, from 0 to 1.
    pub size: f32,
    pub detail: String,
    /// What to try. It may be empty.
    pub advice: String,
    pub parts: Vec<PartId>,
    pub range_hz: Option<Range<f32>>,
    pub spans_s: Vec<[f64; 2]>,
}

/// A layout, and how to put it into words.
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    pub layout: &'a Layout,
    /// The user's names, by source id.
    pub names: &'a BTreeMap<u32, String>,
    pub readout: &'a Readout,
}

impl Answers<'_> {
    pub fn name(&self, part: PartId) -> String {
        match part {
            PartId::Track(id) => self.layout.linked.name(id).to_owned(),
            PartId::Source(id) => self.names.get(&id).cloned().unwrap_or_else(|| format!("Source {id}")),
            PartId::Wide(index) => wide_name(index),
        }
    }
}

/// A wide part's name, by its place in the list.
pub fn wide_name(index: usize) -> String {
    format!("Wide {}", char::from(b'A' + (index % 26) as u8))
}
