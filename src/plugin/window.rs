//! The editor's window in a host.
//!
//! Each opening makes a fresh editor at the saved size, which the framework does not restore by
//! itself. The editor lives exactly as long as its window, which is how the worker knows to rest.
//!
//! The host's main thread opens the window. Frames are drawn on that thread too, except on X11, where the window has
//! its own. Drawing must not block, and must send parameter gestures through [`Requests`].

use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::Vec2;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SizeConstraints, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, ResizeHint, TrackInfo};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier};
use panogram_analysis::layout::track::Label;
use panogram_editor::platform::keyboard::Keyboard;
use panogram_editor::platform::window::{NO_POLLING, Windowed};
use panogram_editor::{Editor, Instance, TaskStatus};
use parking_lot::Mutex;

use super::gestures::Gestures;
use super::handle::{self, Owner, Requests};
use super::parameters::Parameters;

pub struct HostedEditor {
    parameters: Arc<Parameters>,
    instance: Arc<Instance>,
    /// The screen's scale, as the latest window had it.
    scale: Arc<Mutex<f64>>,
    /// The saved size, while a window that opened small has yet to grow to it.
    growing_to: Arc<Mutex<Option<Vec2>>>,
    /// Kept here because a background task can outlive its editor. The next editor shows its outcome.
    task_status: Arc<Mutex<TaskStatus>>,
}

/// Ardour never lets an editor be smaller than it opened, so an editor that opened at its saved size could only ever
/// grow.
fn must_open_small() -> bool {
    cfg!(target_os = "linux") && super::is_in_ardour()
}

impl HostedEditor {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        let instance = parameters.instance().clone();
        Self {
            parameters,
            instance,
            scale: Arc::new(Mutex::new(1.0)),
            growing_to: Arc::default(),
            task_status: Arc::default(),
        }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let is_small = self.growing_to.lock().is_some();
        let state = self.instance.state();
        let [width, height] = if is_small { state.smallest_size() } else { state.opening_size() };
        LogicalSize::new(width, height)
    }
}

struct App {
    windowed: Windowed,
    keyboard: Option<Keyboard>,
    gestures: Gestures,
    requests: Requests,
    scale: Arc<Mutex<f64>>,
    growing_to: Arc<Mutex<Option<Vec2>>>,
    first_frame: Option<Instant>,
}

impl App {
    /// Keeps requesting the saved size just after opening. While Ardour is still laying out its frame, it grants a size
    /// and then takes part of it back.
    fn grow(&mut self, ui: &egui::Ui) {
        const INSIST: Duration = Duration::from_secs(2);
        let is_late = self.first_frame.get_or_insert_with(Instant::now).elapsed() > INSIST;
        let mut growing_to = self.growing_to.lock();
        growing_to.take_if(|_| is_late);
        if let Some(size) = *growing_to {
            self.windowed.wanted_size = Some(size).filter(|&size| (size - ui.max_rect().size()).length() > 2.0);
            ui.ctx().request_repaint_after(Duration::from_millis(100));
        }
    }
}

impl NiceEguiApp for App {
    fn build(&mut self, context: egui::Context, _: GuiContext, frame: &mut Frame) -> Result<(), HandlerError> {
        self.keyboard = Some(Keyboard::new(&context, frame.baseview_window()));
        nice_plug_egui::App::build(&mut self.windowed, context, frame)
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.gestures.follow_host(&mut self.windowed.editor);
        nice_plug_egui::App::ui(&mut self.windowed, ui, frame);
        for gesture in self.gestures.follow_user(&self.windowed.editor, ui.ctx()) {
            self.requests.make(gesture);
        }
        if let Some(keyboard) = &mut self.keyboard {
            keyboard.follow(ui.ctx(), frame.baseview_window());
        }
        self.grow(ui);
        // Only Linux needs this. Elsewhere the framework's own resize works, and this is the host's main thread.
        if let Some(size) = self.windowed.wanted_size.take().filter(|_| cfg!(target_os = "linux")) {
            let scale = *self.scale.lock();
            self.requests.resize(LogicalSize::new(size.x, size.y).into(), scale);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        *self.scale.lock() = size.scale_factor;
        if self.growing_to.lock().is_none() {
            nice_plug_egui::App::resized(&mut self.windowed, size);
        }
    }
}

impl nice_plug::prelude::Editor for HostedEditor {
    type Handle = handle::Handle<EguiEditorHandle>;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let saved = self.instance.state().clone();
        let must_grow = must_open_small() && saved.opening_size() != saved.smallest_size();
        *self.growing_to.lock() = must_grow.then_some(saved.opening_size().into());
        let state = EguiEditorState::from_size(self.logical_size(), 1.0);
        let settings = EguiNiceSettings::new()
            .with_tile("Panogram")
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(NO_POLLING);
        self.instance.shared.set_hidden(false);
        let windowed =
            Windowed::new(Editor::new(self.instance.clone()).with_task_status(self.task_status.clone()), true);
        let requests = Requests::default();
        let app = App {
            windowed,
            keyboard: None,
            gestures: Gestures::new(self.parameters.clone()),
            requests: requests.clone(),
            scale: self.scale.clone(),
            growing_to: self.growing_to.clone(),
            first_frame: None,
        };
        let editor =
            nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, app).ok_or("no editor")?;
        let owner = Owner { parameters: self.parameters.clone(), context: context.clone(), requests };
        handle::spawn(host, owner, |host| {
            let spawned = editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host)?;
            *self.scale.lock() = spawned.window.size().scale_factor;
            Ok(spawned)
        })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), *self.scale.lock())
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| colour.rgba()).map(|(red, green, blue, _)| [red, green, blue]);
        self.instance.shared.link.set_host_label(Label { name: info.name().to_owned(), colour });
        self.instance.shared.repaint();
    }

    fn resize_hint(&self) -> ResizeHint {
        let [width, height] = self.instance.state().smallest_size();
        let smallest = LogicalSize::new(width, height);
        ResizeHint { size_constraints: SizeConstraints::min_logical_size(smallest), ..ResizeHint::RESIZABLE }
    }
}
