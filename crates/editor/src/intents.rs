//! What the user asked for during one frame.

use panogram_analysis::layout::part::PartId;
use panogram_live::Filter;

use crate::tasks::Purpose;

#[derive(Default)]
pub struct Intents {
    pub hovers: Vec<PartId>,
    /// The frequencies of the finding or the answer that is pointed at.
    pub hovers_range_hz: Option<[f32; 2]>,
    /// `Some(None)` is a click on nothing.
    pub selects: Option<Option<PartId>>,
    pub presses: Option<Press>,
    /// The band that is being dragged out.
    pub drags_band: Option<Filter>,
    pub forgets: Option<u32>,
    pub scrolls_to_s: Option<f64>,
    /// A span of a finding.
    pub goes_to_s: Option<[f64; 2]>,
    /// A time within a section to compare.
    pub chooses_section_s: Option<f64>,
    pub toggles_freeze: bool,
    pub toggles_pin: bool,
    pub toggles_settings: bool,
    pub resets: bool,
    pub exports: Option<Format>,
    pub loads: Option<Purpose>,
}

/// The pointer went down on something that can be held to listen.
#[derive(Clone, Copy)]
pub enum Press {
    ListenButton(PartId),
    Ellipse(PartId),
    Filter(Filter),
    Reference,
}

/// What a layout can be exported as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Text,
    Page,
    Json,
    Csv,
    Png,
}
