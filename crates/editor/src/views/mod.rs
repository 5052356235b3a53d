//! The views. Each draws its part of a scene, and notes what the user asked for.

mod details;
pub mod findings;
mod frequency;
mod frequency_axis;
mod glance;
mod header;
mod headline;
pub mod link;
pub mod list;
mod marks;
mod meters;
mod notice;
pub mod pan_axis;
pub mod panogram;
mod plane;
mod plot;
mod questions;
mod settings;
pub mod song;
mod time_axis;
mod track_layer;

use egui::{Rect, Ui, UiBuilder, vec2};

use self::pan_axis::PanAxis;
use self::questions::Tab;
use self::track_layer::Layers;
use crate::intents::Intents;
use crate::names::Names;
use crate::panes::{HEADER_HEIGHT, Panes, Side};
use crate::render::heat::Heat;
use crate::render::theme::{self, GAP};
use crate::scene::Scene;
use crate::state::SavedState;
use crate::tasks::BackgroundTasks;

/// What the views keep from frame to frame.
#[derive(Default)]
pub struct Views {
    pub names: Names,
    pub strip: Option<song::SongStrip>,
    list: list::List,
    log: findings::Log,
    questions: questions::Questions,
    cloud: Heat,
    panogram: Layers,
    frequency: Layers,
    shows_settings: bool,
}

fn child(ui: &mut Ui, salt: &str, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().id_salt(salt).max_rect(rect))
}

impl Views {
    /// Drops all that came from the audio.
    pub fn forget(&mut self) {
        let (tab, order) = (self.questions.tab, self.list.order);
        *self = Self { strip: self.strip.take(), shows_settings: self.shows_settings, ..Self::default() };
        (self.questions.tab, self.list.order) = (tab, order);
    }

    pub fn shows_meters(&self) -> bool {
        self.questions.tab == Tab::Meters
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
        let side = if scene.caption.is_some() { Side::Bare } else { self.questions.tab.side() };
        let panes = Panes::new(body, &scene.state.dividers, side);

        self.draw_plots(ui, &panes, scene, state, intents);
        if self.questions.tab == Tab::Parts {
            self.draw_parts(ui, &panes, scene, state, intents);
        } else {
            self.names.typing = None;
            self.questions.draw(&mut child(ui, "question", panes.question), scene, state, intents);
        }
        let header = header.shrink2(vec2(GAP + 4.0, 0.0));
        header::draw(&mut child(ui, "header", header), scene, state, self.shows_settings, intents);
        if scene.caption.is_none() {
            self.questions.draw_tabs(ui, panes.tabs);
            panes.drag_dividers(ui, &mut state.dividers);
        }
        self.shows_settings ^= intents.toggles_settings;
        if self.shows_settings {
            self.shows_settings =
                settings::draw(ui, body.with_max_x(panes.tabs.left() - GAP), state, self.strip.is_none());
        }
        notice::draw(ui, whole, tasks);
        if scene.attention.listening.is_some() {
            ui.painter().rect_stroke(whole, 0.0, (3.0, theme::WARNING), egui::StrokeKind::Inside);
        }
    }

    fn draw_plots(&mut self, ui: &Ui, panes: &Panes, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
        ui.painter().rect_filled(panes.plots_panel, theme::CORNER, theme::PANEL);
        let axis = PanAxis::new(panes.pan_axis, scene.state.pan_range, &scene.readout);
        plane::draw(ui, panes.plane, &axis, scene, state, &mut self.cloud, intents);
        panogram::draw(ui, panes.panogram, &axis, scene, &mut self.panogram, intents);
        if let Some(rect) = panes.frequency {
            frequency::draw(ui, rect, &axis, scene, &mut self.frequency, intents);
        }
        axis.draw(ui, &scene.readout);
        axis.follow_pointer(ui, panes.plots_panel, &mut state.pan_range);
        if scene.caption.is_none() {
            axis.draw_zoom_buttons(ui, scene, &mut state.pan_range);
        }
    }

    /// The selected part's details take the summary's place, or in a low window that of the findings.
    fn draw_parts(&mut self, ui: &mut Ui, panes: &Panes, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
        self.list.draw(&mut child(ui, "list", panes.list), scene, intents);
        let selected = scene.attention.selected.and_then(|id| scene.part(id));
        if let Some(part) = selected {
            let room = panes.summary.unwrap_or(panes.findings);
            details::draw(&mut child(ui, "details", room), part, scene, &mut self.names, state, intents);
        } else {
            self.names.typing = None;
            panes.summary.inspect(|&room| glance::draw(ui, room, scene, &mut self.questions.tab, intents));
        }
        if selected.is_none() || panes.summary.is_some() {
            self.log.draw(&mut child(ui, "findings", panes.findings), scene, intents);
        }
    }
}
