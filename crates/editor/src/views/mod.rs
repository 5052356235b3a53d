//! The views. Each draws its part of a scene, and notes what the user asked for.

mod bands;
pub mod findings;
mod frequency;
mod frequency_axis;
mod header;
mod headline;
pub mod link;
mod marks;
mod meters;
mod notice;
pub mod pan_axis;
pub mod panogram;
mod plane;
mod plot;
pub mod questions;
mod row;
mod rows;
mod scope;
mod settings;
pub mod song;
pub mod sources;
mod time_axis;
mod toolbar;
mod track_row;

use egui::{Rect, Ui, UiBuilder, vec2};

use self::pan_axis::PanAxis;
use crate::intents::Intents;
use crate::panes::{HEADER_HEIGHT, Panes};
use crate::render::heat::Heat;
use crate::render::theme::{self, GAP};
use crate::scene::Scene;
use crate::state::SavedState;
use crate::tasks::BackgroundTasks;

/// What the views keep from frame to frame.
#[derive(Default)]
pub struct Views {
    pub list: sources::List,
    pub strip: Option<song::SongStrip>,
    log: findings::Log,
    questions: questions::Questions,
    plane_heat: Heat,
    panogram_heat: Heat,
    frequency_heat: Heat,
    scope_heat: Heat,
    shows_settings: bool,
}

impl Views {
    /// Drops all that came from the audio.
    pub fn forget(&mut self) {
        let tab = self.questions.tab;
        *self = Self { strip: self.strip.take(), shows_settings: self.shows_settings, ..Self::default() };
        self.questions.tab = tab;
    }

    pub fn draw(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        state: &mut SavedState,
        tasks: &BackgroundTasks,
        intents: &mut Intents,
    ) {
        let whole = ui.max_rect();
        ui.painter().rect_filled(whole, 0.0, theme::BACKGROUND);
        let (header, body) = whole.split_top_bottom_at_y(whole.top() + HEADER_HEIGHT);
        let body = Rect::from_min_max(body.min + vec2(GAP, 0.0), body.max - vec2(GAP, GAP));
        let body = self.strip.as_mut().map_or(body, |strip| strip.draw(ui, body, state, intents));
        let panes = Panes::new(body, &scene.state.dividers, scene.caption.is_none());
        let child = |ui: &mut Ui, salt: &str, rect: Rect| ui.new_child(UiBuilder::new().id_salt(salt).max_rect(rect));

        ui.painter().rect_filled(panes.plots_panel, theme::CORNER, theme::PANEL);
        let axis = PanAxis::new(panes.pan_axis, scene.state.pan_range, &scene.readout);
        toolbar::draw(&mut child(ui, "toolbar", panes.toolbar), scene, state, intents);
        plane::draw(ui, panes.plane, &axis, scene, state, &mut self.plane_heat, intents);
        panogram::draw(ui, panes.panogram, &axis, scene, &mut self.panogram_heat, intents);
        frequency::draw(ui, panes.frequency, &axis, scene, &mut self.frequency_heat, intents);
        axis.draw(ui, &scene.readout);
        axis.follow_pointer(ui, panes.plane.union(panes.frequency), &mut state.pan_range);

        if self.questions.tab == questions::Tab::Parts {
            ui.painter().rect_filled(panes.meters_panel, theme::CORNER, theme::PANEL);
            let scope = meters::draw(ui, panes.meters, scene, intents);
            scope::draw(ui, scope, scene, &mut self.scope_heat);
            bands::draw(ui, panes.bands, panes.band_headings, scene, intents);
            self.list.draw(&mut child(ui, "sources", panes.list), scene, state, intents);
            self.log.draw(&mut child(ui, "findings", panes.findings), scene, intents);
        } else {
            self.list.names.typing = None;
            self.questions.draw(&mut child(ui, "question", panes.question), scene, intents);
        }
        let header = header.shrink2(vec2(GAP + 4.0, 0.0));
        header::draw(&mut child(ui, "header", header), scene, state, self.shows_settings, intents);
        if scene.caption.is_none() {
            self.questions.draw_tabs(ui, panes.tabs);
            panes.drag_dividers(ui, &mut state.dividers, self.questions.tab == questions::Tab::Parts);
        }
        self.shows_settings ^= intents.toggles_settings;
        if self.shows_settings {
            let beside_list = body.with_max_x(panes.list.left() - GAP);
            self.shows_settings = settings::draw(ui, beside_list, state, self.strip.is_none());
        }
        notice::draw(ui, whole, tasks);
        if scene.attention.listening.is_some() {
            ui.painter().rect_stroke(whole, 0.0, (3.0, theme::WARNING), egui::StrokeKind::Inside);
        }
    }
}
