//! The editor's window in a host.
//!
//! Each opening makes a fresh editor at the saved size, which the framework does not restore by
//! itself. The editor lives exactly as long as its window, which is how the worker knows to rest.

use std::error::Error;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SizeConstraints, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, ResizeHint};
use nice_plug_egui::baseview::WindowSize;
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier};
use parking_lot::Mutex;

use crate::editor::Editor;
use crate::editor::window::{NO_POLLING, Windowed};
use crate::live::Shared;
use crate::live::state::SMALLEST_SIZE;

pub struct HostedEditor {
    shared: Arc<Shared>,
    /// The screen's scale, as the latest window had it.
    scale: Arc<Mutex<f64>>,
}

impl HostedEditor {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, scale: Arc::new(Mutex::new(1.0)) }
    }

    fn saved_size(&self) -> LogicalSize<f32> {
        let [width, height] = self.shared.state.lock().size;
        LogicalSize::new(width, height)
    }
}

struct App {
    windowed: Windowed,
    scale: Arc<Mutex<f64>>,
}

impl NiceEguiApp for App {
    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        nice_plug_egui::App::ui(&mut self.windowed, ui, frame);
    }

    fn resized(&mut self, size: WindowSize) {
        *self.scale.lock() = size.scale_factor;
        nice_plug_egui::App::resized(&mut self.windowed, size);
    }
}

impl nice_plug::prelude::Editor for HostedEditor {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>> {
        let state = EguiEditorState::from_size(self.saved_size(), 1.0);
        let settings = EguiNiceSettings::new()
            .with_tile("Panogram")
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(NO_POLLING);
        let app = App { windowed: Windowed::new(Editor::new(self.shared.clone()), true), scale: self.scale.clone() };
        let editor =
            nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, app).ok_or("no editor")?;
        let spawned = editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host)?;
        *self.scale.lock() = spawned.window.size().scale_factor;
        Ok(spawned)
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.saved_size().into(), *self.scale.lock())
    }

    fn resize_hint(&self) -> ResizeHint {
        let smallest = LogicalSize::new(SMALLEST_SIZE[0], SMALLEST_SIZE[1]);
        ResizeHint { size_constraints: SizeConstraints::min_logical_size(smallest), ..ResizeHint::RESIZABLE }
    }
}
