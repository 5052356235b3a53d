//! The list: a row for each source that has been heard, for each wide part, and for each linked track.

use egui::{Align2, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder, vec2};
use panogram_analysis::layout::Signal;
use panogram_report::readout;

use super::row::{self, Columns};
use super::rows::{self, Row, Subject};
use super::track_row;
use crate::intents::Intents;
use crate::names::Names;
use crate::render::{theme, widgets};
use crate::scene::Scene;
use crate::state::SavedState;

const HEADING_HEIGHT: f32 = 26.0;

#[derive(Default)]
pub struct List {
    pub names: Names,
    rows: Vec<Row>,
}

/// The height at which the list need not scroll.
pub fn height_needed(scene: &Scene) -> f32 {
    HEADING_HEIGHT + subjects(scene).map(|subject| height_of(&subject)).sum::<f32>() + 4.0
}

fn height_of(subject: &Subject) -> f32 {
    match subject {
        Subject::Source(_) | Subject::Wide(..) => row::HEIGHT,
        Subject::TracksHeading => track_row::HEADING_HEIGHT,
        Subject::LinkedTrack(..) => track_row::HEIGHT,
    }
}

fn subjects(scene: &Scene) -> impl Iterator<Item = Subject> {
    let wide_parts = scene.layout.into_iter().flat_map(|layout| layout.found_wide_parts()).enumerate();
    let sources = scene.sources.iter().map(|&source| Subject::Source(source.clone()));
    let heading = scene.tracks.first().map(|_| Subject::TracksHeading);
    let tracks = scene.tracks.iter().enumerate().map(|(index, track)| Subject::LinkedTrack(index, track.clone()));
    sources.chain(wide_parts.map(|(index, part)| Subject::Wide(index, part.clone()))).chain(heading).chain(tracks)
}

impl List {
    pub fn draw(&mut self, ui: &mut Ui, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
        let room = ui.max_rect();
        let is_held = widgets::has_pointer(ui, room) || self.names.typing.is_some();
        rows::update(&mut self.rows, subjects(scene), is_held);
        ui.painter().rect_filled(room, theme::CORNER, theme::PANEL);
        if self.rows.is_empty() {
            return draw_empty(ui, room, scene);
        }
        let (heading, below) = room.split_top_bottom_at_y(room.top() + HEADING_HEIGHT);
        draw_heading(ui, heading, scene);
        let mut below = ui.new_child(UiBuilder::new().id_salt("rows").max_rect(below));
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut below, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for Row { subject, is_gone } in &self.rows {
                let (rect, _) = ui.allocate_exact_size(vec2(room.width(), height_of(subject)), Sense::hover());
                match subject {
                    Subject::Source(source) => {
                        let ui = &mut ui
                            .new_child(UiBuilder::new().scope_id(ui.make_persistent_id(source.id)).max_rect(rect));
                        row::draw_source(ui, source, *is_gone, scene, intents);
                        row::draw_name(ui, source, *is_gone, scene, &mut self.names, state);
                    }
                    Subject::Wide(index, part) => row::draw_wide(ui, rect, *index, part, *is_gone, scene, intents),
                    Subject::TracksHeading => track_row::draw_heading(ui, rect, scene),
                    Subject::LinkedTrack(index, track) => {
                        track_row::draw(ui, rect, *index, track, *is_gone, scene, intents)
                    }
                }
            }
        });
    }
}

fn draw_heading(ui: &Ui, rect: Rect, scene: &Scene) {
    let columns = Columns::of(rect);
    let played =
        if scene.caption.is_some() { "When it plays" } else { "When it has played, from Reset on the left to now" };
    for (name, across, anchor, hint) in [
        ("Spectrum", columns.spectrum, Align2::LEFT_CENTER, "Where its energy lies, from 20 Hz to 20 kHz"),
        ("Played", columns.played, Align2::LEFT_CENTER, played),
        ("Level", columns.level, Align2::RIGHT_CENTER, "Its part of the mix's energy"),
        (
            "Width",
            columns.width,
            Align2::RIGHT_CENTER,
            "How far its measurements scatter in pan, as a standard deviation. Masking widens it too.",
        ),
        (
            "Conf.",
            columns.confidence,
            Align2::RIGHT_CENTER,
            "Confidence: the chance that a source is there, and within a degree of this position",
        ),
    ] {
        let cell = Rect::from_x_y_ranges(across, rect.y_range());
        theme::label(ui.painter(), anchor.pos_in_rect(&cell), anchor, name, theme::tiny(), theme::DIM);
        widgets::explain(ui, cell, name, &|| format!("{name} column"), hint);
    }
}

fn draw_empty(ui: &mut Ui, room: Rect, scene: &Scene) {
    let signal = scene.layout.map(|layout| layout.signal);
    let (title, advice) = match signal {
        Some(signal @ (Signal::Silent | Signal::TooShort)) if scene.caption.is_some() => {
            ("No sources", readout::no_source(signal))
        }
        _ if scene.meters.is_silent() => {
            ("No sources yet", "Play the mix. Each position that holds a track will be listed here.")
        }
        _ if scene.is_settling() => ("Finding the sources", "A dense mix takes a few seconds."),
        _ => (
            "No distinct source",
            "The sound is diffuse, as reverb or a hall recording is. More sensitivity shows doubtful sources too.",
        ),
    };
    let text = Rect::from_center_size(room.center(), vec2(room.width() - 48.0, 84.0));
    let mut ui = ui.new_child(UiBuilder::new().max_rect(text).layout(egui::Layout::top_down(egui::Align::Center)));
    ui.label(RichText::new(title).font(theme::strong(16.0)));
    ui.label(RichText::new(advice).color(theme::DIM));
}
