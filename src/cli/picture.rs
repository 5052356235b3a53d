//! Draws the editor's views of a whole recording, for `analyze --png`.

use panogram_analysis::pictures::overview::Overview;
use panogram_analysis::{Layout, Settings};
use panogram_editor::picture::Picture;
use panogram_editor::state::SavedState;
use panogram_live::timeline::Timeline;
use panogram_report::reference::Reference;

use super::options::Units;
use super::reading::Recording;

pub fn png(
    (layout, overview): (Layout, Overview),
    recording: &Recording,
    settings: Settings,
    units: &Units,
    reference: Option<Reference>,
) -> Vec<u8> {
    let mut state = SavedState::default();
    state.analysis = settings;
    state.position_unit = units.position;
    state.pan_law = units.pan_law;
    state.knob_scale = units.knob_scale;
    state.delay_in_samples = units.samples;
    state.reference = reference;
    let timeline = Timeline::of_whole(layout, overview, recording.start_s(), recording.sample_rate_hz as f32);
    Picture::of_whole(timeline, state, recording.name.clone()).png()
}
