//! The egui editor. It draws a [`Timeline`], and owns all scaling, colour and units.
//!
//! Each frame copies what it needs of the timeline, builds one read-only `Scene` on that, lets the
//! views draw it, and then acts on the `Intents` that they collected. The worker never waits for it.
//!
//! It runs on the window's thread, which may be the host's main thread, so it must not block. File dialogs, exports and
//! loading run as background tasks, each on a thread of its own.

mod comparisons;
pub mod deck;
mod export;
mod hold;
mod instance;
mod intents;
mod names;
mod panes;
mod parts;
pub mod picture;
pub mod platform;
mod render;
mod scene;
pub mod state;
mod tasks;
#[cfg(test)]
mod tests;
mod unloading;
mod views;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use egui::Ui;
use panogram_live::pin::Pin;
use panogram_live::timeline::Timeline;
use panogram_live::{EditorGuard, Redraw, Shared};
use parking_lot::Mutex;

use self::comparisons::Comparer;
use self::deck::PlayerState;
use self::hold::Hold;
pub use self::instance::Instance;
use self::intents::Intents;
use self::picture::Picture;
use self::render::{canvas, theme};
use self::scene::{Attention, SETTLING_S, Scene};
use self::state::{SavedPosition, SavedState};
pub use self::tasks::TaskStatus;
use self::tasks::{BackgroundTasks, OpenSong, Purpose};
use self::views::Views;
use self::views::song::SongStrip;

/// A sender's worker does not report that a master has come or gone, so its panel is repainted this often.
const SENDER_REPAINT: Duration = Duration::from_millis(500);

/// A copy of the timeline, and the moment of it that is shown.
struct Frozen {
    timeline: Timeline,
    time_s: f64,
}

/// One open editor.
pub struct Editor {
    instance: Arc<Instance>,
    watcher: EditorGuard,
    frozen: Option<Frozen>,
    attention: Attention,
    hold: Hold,
    comparer: Comparer,
    views: Views,
    tasks: BackgroundTasks,
    /// How often drawing has panicked.
    faults: u32,
    /// The host's reset count at the last frame.
    host_resets: u32,
    /// Whether the window is minimised, or otherwise off the screen.
    is_hidden: bool,
    /// For a picture: the title that replaces the controls.
    caption: Option<String>,
    #[cfg(test)]
    before_drawing: Option<Box<dyn Fn() + Send>>,
}

impl Editor {
    /// An editor on one instance. The instance analyses for as long as this exists.
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            tasks: BackgroundTasks::new(&instance),
            host_resets: instance.shared.controls.resets(),
            watcher: EditorGuard::new(instance.shared.clone()),
            instance,
            frozen: None,
            attention: Attention::default(),
            hold: Hold::default(),
            comparer: Comparer::default(),
            views: Views::default(),
            faults: 0,
            is_hidden: false,
            caption: None,
            #[cfg(test)]
            before_drawing: None,
        }
    }

    /// Adds the strip for a song that is being played, and the means to open another.
    pub fn with_deck(mut self, deck: Arc<Mutex<PlayerState>>, open_song: OpenSong) -> Self {
        self.views.strip = Some(SongStrip::new(deck));
        self.tasks.open_song = Some(open_song);
        self
    }

    /// Takes over the background tasks of an earlier editor, and any notices that they have posted since it closed.
    pub fn with_task_status(mut self, task_status: Arc<Mutex<TaskStatus>>) -> Self {
        task_status.lock().reopen();
        self.tasks.task_status = task_status;
        self
    }

    /// Draws one frame. A panic is caught here, because it would otherwise end the host.
    pub fn ui(&mut self, ui: &mut Ui) {
        if !theme::install(ui.ctx()) {
            return;
        }
        if catch_unwind(AssertUnwindSafe(|| self.draw(ui))).is_err() {
            self.forget();
            self.faults += 1;
            self.watcher.listen(None);
            self.draw_fault(ui);
        }
    }

    /// Draws the fault screen in place of a frame that panicked. The analysis is kept, but may be the cause, so the
    /// screen has a button to reset it.
    fn draw_fault(&mut self, ui: &mut Ui) {
        ui.painter().rect_filled(ui.max_rect(), 0.0, theme::BACKGROUND);
        let middle = ui.max_rect().center();
        theme::label(ui.painter(), middle, egui::Align2::CENTER_CENTER, scene::FAULT, theme::body(), theme::WARNING);
        let place = egui::Rect::from_center_size(middle + egui::vec2(0.0, 36.0), egui::vec2(160.0, 24.0));
        if ui.put(place, egui::Button::new("Reset the analysis")).clicked() {
            self.reset();
            self.faults = 0;
        }
        ui.ctx().request_repaint_after(Duration::from_millis(500));
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn set_frozen(&mut self, is_frozen: bool) {
        if is_frozen != self.is_frozen() {
            self.attention.span_s = None;
            self.frozen = is_frozen.then(|| self.freeze());
        }
    }

    fn reset(&mut self) {
        self.forget();
        self.watcher.shared.reset();
    }

    /// Drops all of the editor's own state that came from the audio.
    fn forget(&mut self) {
        self.frozen = None;
        self.attention = Attention::default();
        self.hold = Hold::default();
        self.comparer = Comparer::default();
        self.views.forget();
    }

    fn draw(&mut self, ui: &mut Ui) {
        let shared = self.watcher.shared.clone();
        let before = self.instance.state().clone();
        let mut state = before.clone();
        let host_resets = shared.controls.resets();
        if std::mem::replace(&mut self.host_resets, host_resets) != host_resets {
            self.forget();
            self.faults = 0;
        }
        let is_edited = if before.sends {
            self.watcher.listen(None);
            self.frozen = None;
            views::link::draw_sender(ui, shared.link.instance_counts(), &shared.link.label(), &mut state);
            ui.ctx().request_repaint_after(SENDER_REPAINT);
            state != before
        } else {
            self.draw_analysis(ui, &shared, &before, &mut state)
        };
        self.watcher.set_redraw(self.redraw(&state));
        if is_edited {
            self.instance.note_edit();
        }
        // During this frame the host may have loaded a state, or a background task a reference. That change wins.
        if state != before {
            self.instance.change_state(|saved| {
                if *saved == before {
                    *saved = state;
                }
            });
            ui.ctx().request_repaint();
        }
    }

    /// Frames cost more than the analysis does, so there are no more of them than what is shown needs.
    fn redraw(&self, state: &SavedState) -> Redraw {
        if self.is_hidden || self.is_frozen() {
            Redraw::Never
        } else if state.since_reset {
            Redraw::EveryLayout
        } else if state.shows_power || self.views.shows_meters() {
            Redraw::EveryColumn
        } else {
            Redraw::EveryOtherColumn
        }
    }

    /// Returns whether the user changed `state`. A name that follows its source also changes `state`, but is no edit.
    fn draw_analysis(&mut self, ui: &mut Ui, shared: &Shared, before: &SavedState, state: &mut SavedState) -> bool {
        let live = shared.timeline.lock().recent(f64::from(state.span_s) + SETTLING_S);
        #[cfg(test)]
        self.before_drawing.iter().for_each(|hook| hook());

        let (frozen, caption) = (self.frozen.take(), self.caption.clone());
        let mut scene = match &frozen {
            Some(frozen) => Scene::new(&frozen.timeline, frozen.time_s, live.status, before),
            None => Scene::new(&live, live.span_s()[1], live.status, before),
        };
        self.views.names.note_clears(scene.timeline.clears);
        scene.names.extend(self.views.names.follow(&scene.sources, state, frozen.is_none()));
        scene.instance_counts = self.views.strip.is_none().then(|| shared.link.instance_counts());
        scene.comparisons = self.comparer.follow(&scene, self.instance.pin.lock().clone());
        scene.can_play_reference = self.instance.reference_audio.lock().is_some();
        scene.attend(self.attention.clone());
        scene.is_frozen = frozen.is_some();
        scene.is_bypassed = shared.controls.is_bypassed();
        scene.editor_faults = self.faults;
        scene.caption = caption.as_deref();

        let (mut intents, unedited) = (Intents::default(), state.clone());
        self.views.draw(ui, &scene, state, &self.tasks, &mut intents);
        self.attend(ui, &scene, &intents);
        self.act(ui, &scene, state, &intents);
        self.frozen = frozen;
        self.move_in_time(state, &intents);
        if intents.resets {
            self.reset();
            self.faults = 0;
        }
        *state != unedited
    }

    fn attend(&mut self, ui: &Ui, scene: &Scene, intents: &Intents) {
        let attention = &mut self.attention;
        if (&attention.hovered, attention.hovered_range_hz) != (&intents.hovers, intents.hovers_range_hz) {
            attention.hovered.clone_from(&intents.hovers);
            attention.hovered_range_hz = intents.hovers_range_hz;
            ui.ctx().request_repaint();
        }
        if let Some(clicked) = intents.selects {
            attention.selected = clicked.filter(|_| clicked != attention.selected);
            attention.span_s = None;
        }
        attention.span_s = intents.goes_to_s.or(attention.span_s);
        if let Some(time_s) = intents.chooses_section_s {
            attention.sections_s = attention.sections_s.pop().into_iter().chain([time_s]).collect();
        }
        let reference = self.instance.reference_audio.lock().as_ref().map(|(_, audio)| audio.clone());
        let held = self.hold.follow(ui, scene, intents, reference);
        attention.is_refused = held.is_some() && !self.watcher.shared.controls.allows_listening();
        attention.listening = held.filter(|_| !attention.is_refused);
        self.watcher.listen(attention.listening.clone());
    }

    fn act(&mut self, ui: &Ui, scene: &Scene, state: &mut SavedState, intents: &Intents) {
        if intents.toggles_pin {
            let name = |id: u32| scene.names.get(&id).map_or("", String::as_str);
            let pins = scene.sources.iter().map(|source| SavedPosition::of(source, name(source.id)));
            state.pinned = if state.pinned.is_empty() { pins.collect() } else { Vec::new() };
            // The scene has only the last seconds.
            let whole = self.watcher.shared.timeline.lock().clone();
            let time_s = if scene.state.since_reset { whole.span_s()[1] } else { scene.time_s };
            *self.instance.pin.lock() = Pin::of(&whole, time_s).filter(|_| !state.pinned.is_empty()).map(Arc::new);
        }
        if let Some(id) = intents.forgets {
            self.watcher.shared.forget(id);
        }
        match (intents.loads, state.reference.as_ref().and_then(|reference| reference.audio_path.as_ref())) {
            (Some(Purpose::ReferenceAudio), Some(path)) => self.tasks.load(Purpose::ReferenceAudio, path.clone()),
            (Some(purpose), _) => self.tasks.choose_and_load(purpose),
            (None, _) => {}
        }
        if let Some(format) = intents.exports {
            let song = self.views.strip.as_ref().map_or(state.song_name.as_str(), SongStrip::song_name);
            export::export(ui, format, scene, song, &self.tasks, Picture::png);
        }
    }

    /// Freezes, unfreezes, scrolls, and goes to a finding.
    fn move_in_time(&mut self, state: &mut SavedState, intents: &Intents) {
        if intents.toggles_freeze {
            self.set_frozen(!self.is_frozen());
        }
        if let Some((frozen, time_s)) = self.frozen.as_mut().zip(intents.scrolls_to_s) {
            let [oldest_s, newest_s] = frozen.timeline.span_s();
            frozen.time_s = time_s.clamp(oldest_s, newest_s);
        }
        if let Some(span_s) = intents.goes_to_s {
            self.go_to(span_s, state);
        }
    }

    fn freeze(&self) -> Frozen {
        let timeline = self.watcher.shared.timeline.lock().clone();
        Frozen { time_s: timeline.span_s()[1], timeline }
    }

    /// The standalone player plays the span. A host cannot be made to, so there the picture freezes on the span.
    fn go_to(&mut self, [start_s, end_s]: [f64; 2], state: &mut SavedState) {
        let mut frozen = self.frozen.take().unwrap_or_else(|| self.freeze());
        if let Some((strip, host_s)) = self.views.strip.as_ref().zip(frozen.timeline.host_s(start_s)) {
            return strip.play_from(host_s);
        }
        // The moment shown is at the top of the panogram, so the span's start should lie some way down.
        let [oldest_s, newest_s] = frozen.timeline.span_s();
        let time_s = end_s.min(start_s + 0.5 * f64::from(state.span_s)).min(newest_s);
        state.since_reset = end_s < oldest_s;
        if !state.since_reset {
            frozen.time_s = time_s.max(oldest_s);
            self.frozen = Some(frozen);
        }
    }
}

impl Picture {
    /// Draws the picture with an editor of its own. A panic is not caught, so that a blank picture never passes as a
    /// result.
    pub fn png(self) -> Vec<u8> {
        let (mut editor, size) = self.into_editor();
        canvas::png(size.into(), |ui| {
            if theme::install(ui.ctx()) {
                editor.draw(ui);
            }
        })
    }

    /// An editor that shows the picture, and the size that it needs.
    fn into_editor(mut self) -> (Editor, [f32; 2]) {
        self.make_room();
        let size = self.state.size;
        let instance = Arc::new(Instance::default());
        instance.shared.timeline.lock().status = self.timeline.status;
        instance.change_state(|state| *state = self.state);
        let frozen = Some(Frozen { timeline: self.timeline, time_s: self.time_s });
        let attention = Attention { selected: self.selected, ..Attention::default() };
        (Editor { frozen, caption: Some(self.caption), attention, ..Editor::new(instance) }, size)
    }
}
