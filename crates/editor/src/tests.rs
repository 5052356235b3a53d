//! Drives the editor as a user would: on made-up timelines, and on real analyses of synthetic audio.

mod controls;
mod files;
mod guide;
mod list;
mod listening;
mod made;
mod pictures;
mod questions;
mod record;
mod ridges;
mod scripts;
mod tracks;

use std::sync::LazyLock;

use egui::{Event, Modifiers, PointerButton, Pos2, Rect, UiBuilder, pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::track::Label;
use panogram_analysis::{Settings, Source};
use panogram_demo as demo;
use panogram_live::follower::Follower;
use panogram_live::timeline::Activity;
use panogram_live::{Bars, Transport};
use panogram_report::readout::Readout;
use panogram_testing::waiting::wait_until;

use self::made::BAND;
use super::*;
use crate::render::canvas::Canvas;
use crate::tasks::dialog::Answer;
use crate::views::pan_axis::PanAxis;

const USUAL_SIZE: [f32; 2] = [1200.0, 750.0];

/// A timeline whose audio plays from 1:00 at 120 beats a minute.
fn rolling() -> Timeline {
    let mut timeline = Timeline::default();
    timeline.status.activity = Activity::Running;
    timeline.status.sample_rate_hz = 48_000.0;
    let bars = Some(Bars { bar: 30.0, bars_per_s: 0.5 });
    let transport = Transport { sample_rate_hz: 48_000.0, is_playing: true, position_s: Some(60.0), bars };
    timeline.note_transport(0.0, transport, None);
    timeline
}

/// What the worker would make of `frames`.
fn analysed(frames: &[[f32; 2]]) -> Timeline {
    analysed_with_tracks(frames, &[])
}

fn analysed_with_tracks(mix: &[[f32; 2]], tracks: &[(Label, Vec<[f32; 2]>)]) -> Timeline {
    let mut timeline = rolling();
    let mut follower = Follower::new(48_000.0, Settings::default(), 0.0).unwrap();
    tracks.iter().for_each(|(label, _)| follower.analyzer.add_track(label.clone()));
    for (block, start) in mix.chunks(1536).zip((0..).step_by(1536)) {
        timeline.add(follower.push(block, &Vec::from_iter(tracks.iter().map(|(_, frames)| &frames[start..]))));
    }
    timeline
}

static DEMO: LazyLock<Timeline> = LazyLock::new(|| analysed(&demo::mix()));

/// The demo mix as `panogram` plays it, for the second time.
static LINKED_DEMO: LazyLock<Timeline> = LazyLock::new(|| {
    let (mix, tracks) = demo::mix_and_tracks();
    let twice = |frames: &[[f32; 2]]| frames.repeat(2)[..frames.len() * 13 / 8].to_vec();
    let labelled =
        |track: &demo::DemoTrack| (Label { name: track.name.to_owned(), colour: None }, twice(&track.frames));
    analysed_with_tracks(&twice(&mix), &Vec::from_iter(tracks.iter().map(labelled)))
});

struct Rig {
    harness: Harness<'static, Editor>,
    instance: Arc<Instance>,
    shared: Arc<Shared>,
    canvas: Arc<Mutex<Canvas>>,
}

/// Keeps the textures that the harness would otherwise discard.
struct Textures(Arc<Mutex<Canvas>>);

impl egui_kittest::TestRenderer for Textures {
    fn handle_delta(&mut self, changes: &mut egui::TexturesDelta) {
        self.0.lock().load_textures(changes);
        changes.clear();
    }
}

impl Rig {
    fn around(mut editor: Editor, size: [f32; 2], scale: f32) -> Self {
        let instance = editor.instance.clone();
        let canvas = Arc::<Mutex<Canvas>>::default();
        editor.tasks.ask = Arc::new(|_| Box::new(|| Answer::Cancelled));
        let builder = Harness::builder().with_size(size).with_pixels_per_point(scale).with_step_dt(0.05);
        let draw = |ui: &mut Ui, editor: &mut Editor| {
            editor.ui(&mut ui.new_child(UiBuilder::new().max_rect(ui.ctx().content_rect())))
        };
        let harness = builder.renderer(Textures(canvas.clone())).build_ui_state(draw, editor);
        let mut rig = Self { harness, shared: instance.shared.clone(), instance, canvas };
        rig.settle();
        rig
    }

    fn editor_on(timeline: &Timeline) -> Editor {
        let instance = Arc::<Instance>::default();
        *instance.shared.timeline.lock() = timeline.clone();
        Editor::new(instance)
    }

    fn on(timeline: &Timeline) -> Self {
        Self::around(Self::editor_on(timeline), USUAL_SIZE, 1.0)
    }

    fn new() -> Self {
        Self::on(&BAND)
    }

    fn settle(&mut self) {
        self.harness.run_steps(4);
    }

    fn editor(&self) -> &Editor {
        self.harness.state()
    }

    fn state(&self) -> SavedState {
        self.instance.state().clone()
    }

    fn change_state(&mut self, change: impl FnOnce(&mut SavedState)) {
        self.instance.change_state(change);
        self.settle();
    }

    /// Changes the newest layout.
    fn change_layout(&mut self, change: impl FnOnce(&mut panogram_analysis::Layout)) {
        change(Arc::make_mut(&mut self.shared.timeline.lock().moments.back_mut().unwrap().layout));
        self.settle();
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.settle();
    }

    #[track_caller]
    fn rect(&self, label: &str) -> Rect {
        self.harness.get_by_label(label).rect()
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    /// Waits for the result of a background task.
    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        wait_until(|| {
            self.harness.step();
            self.shows(text)
        });
        self.settle();
    }

    /// Every text that is painted, as far as it is, and where.
    fn texts(&self) -> Vec<(String, Rect)> {
        let text = |clipped: &egui::epaint::ClippedShape| {
            let egui::Shape::Text(text) = &clipped.shape else { return None };
            let letters: String = text.galley.rows.iter().flat_map(|row| &row.glyphs).map(|glyph| glyph.chr).collect();
            let rect = text.visual_bounding_rect().intersect(clipped.clip_rect);
            (rect.is_positive() && !letters.trim().is_empty()).then_some((letters, rect))
        };
        self.harness.output().shapes.iter().filter_map(text).collect()
    }

    fn paints(&self, text: &str) -> bool {
        self.texts().iter().any(|(letters, _)| letters == text)
    }

    fn event(&mut self, event: Event) {
        self.harness.event(event);
        self.settle();
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.event(Event::PointerMoved(pos));
        self.event(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE });
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.button(from, true);
        self.button(to, false);
    }

    fn leave(&mut self) {
        self.event(Event::PointerGone);
        self.harness.run_steps(10);
    }

    /// The point at `angle_deg`, half-way up a plot.
    fn point(&self, plot: &str, angle_deg: f32) -> Pos2 {
        let rect = self.rect(plot);
        pos2(PanAxis::new(rect, self.state().pan_range, &Readout::default()).x(angle_deg), rect.center().y)
    }

    fn id_at(&self, angle_deg: f32) -> u32 {
        let record = self.shared.timeline.lock().record.clone();
        let is_there = |source: &&Source| (source.angle_deg - angle_deg).abs() < 1.0;
        record.layout.as_ref().unwrap().sources.iter().find(is_there).unwrap().id
    }

    fn type_in(&mut self, text: &str) {
        self.event(Event::Text(text.to_owned()));
        self.harness.key_press(egui::Key::Enter);
        self.settle();
    }

    /// The row whose label begins with this name.
    #[track_caller]
    fn row(&self, name: &str) -> Rect {
        let rows = self.rows();
        let is_it = |(label, _): &&(String, Rect)| label.starts_with(&format!("{name} at "));
        rows.iter().find(is_it).unwrap_or_else(|| panic!("no {name} in {rows:?}")).1
    }

    /// The labels of the rows, from the top down.
    fn rows(&self) -> Vec<(String, Rect)> {
        let rows = self.harness.query_all_by_role(egui::Role::ListItem);
        let mut rows = Vec::from_iter(rows.map(|row| (row.accesskit_node().label().unwrap(), row.rect())));
        rows.sort_by(|a, b| a.1.top().total_cmp(&b.1.top()));
        rows
    }

    fn click_at(&mut self, at: Pos2) {
        self.harness.drag_at(at);
        self.harness.drop_at(at);
        self.settle();
    }

    #[track_caller]
    fn select(&mut self, name: &str) {
        self.click_at(self.row(name).center());
    }

    fn name(&mut self, angle_deg: f32, name: &str) {
        self.select(&format!("Source {}", self.id_at(angle_deg)));
        self.click("Rename");
        self.type_in(name);
        self.click("Close the details");
    }
}
