//! The contents and size of a PNG picture of the editor, and the picture on the page.

use panogram_analysis::layout::part::PartId;
use panogram_analysis::pictures::overview::Overview;
use panogram_live::timeline::Timeline;
use panogram_report::page::Panogram;

use crate::comparisons::Comparer;
use crate::panes::{HEADER_HEIGHT, SUMMARY_HEIGHT};
use crate::render::theme::{self, GAP};
use crate::render::{canvas, waterfall};
use crate::scene::{Attention, Scene};
use crate::state::{DELAY_RANGES_MS, SavedState};
use crate::views::{findings, list};

/// The views at one moment, with a caption in place of the controls.
pub struct Picture {
    pub timeline: Timeline,
    pub time_s: f64,
    pub state: SavedState,
    pub caption: String,
    pub selected: Option<PartId>,
}

impl Picture {
    /// A picture of a timeline's whole record, with room on the delay axis for every source.
    pub fn of_whole(timeline: Timeline, mut state: SavedState, caption: String) -> Self {
        let sources = timeline.record.layout.iter().flat_map(|layout| &layout.sources);
        let longest_ms = sources.filter_map(|source| source.delay_ms).map(f32::abs).fold(0.0, f32::max);
        state.delay_range_ms = longest_ms.ceil().clamp(DELAY_RANGES_MS[0], DELAY_RANGES_MS[1]);
        state.since_reset = true;
        Self { timeline, time_s: 0.0, state, caption, selected: None }
    }

    /// A picture cannot be scrolled, so it grows until every row and every finding is in it.
    pub fn make_room(&mut self) {
        let mut scene = Scene::new(&self.timeline, self.time_s, self.timeline.status, &self.state);
        scene.comparisons = Comparer::default().follow(&scene, None);
        scene.attend(Attention::default());
        let list_height = list::height_needed(&scene) + SUMMARY_HEIGHT + 2.0 * GAP;
        let findings_height = findings::height_needed(&scene) + GAP;
        let [width, height] = SavedState::default().size;
        let around = HEADER_HEIGHT + GAP;
        let body_height = (self.state.size[1].max(height) - around).max(list_height + findings_height);
        self.state.size = [self.state.size[0].max(width), (body_height + around).ceil()];
        let dividers = &mut self.state.dividers;
        dividers.below_list =
            dividers.below_list.min(1.0 - findings_height / body_height).max(list_height / body_height);
        dividers.before_list = dividers.before_list.min(SavedState::default().dividers.before_list);
    }
}

/// The sharp panogram of the recording in `span_s`, if the method has made one.
pub fn panogram(overview: &Overview, span_s: [f64; 2]) -> Option<Panogram> {
    let rows = Some(&overview.densities.rows).filter(|rows| rows.len() > 1)?;
    // The page has colours of its own for the parts, so here all the tracks have one.
    let image = waterfall::along_a_song((rows, &overview.strokes.rows), span_s, 1, &|_| theme::WARNING);
    Some(Panogram { png: canvas::encode(&image), span_s })
}
