//! The editor in a native window, a host's or its own: repainting and resizing.

use std::time::Duration;

use egui::{CursorIcon, Rect, Sense, Ui, Vec2, ViewportCommand, vec2};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{App, Frame};

use super::native::NativeWindow;
use crate::Editor;
use crate::render::theme;
use crate::state::SMALLEST_SIZE;
use crate::tasks::dialog;

/// The interval for the framework's repaint timer. The worker asks for each repaint itself.
pub const NO_POLLING: Duration = Duration::from_secs(1 << 24);
/// Where nothing says that a hidden window is back, it looks this often.
const HIDDEN_POLL: Duration = Duration::from_millis(500);

pub struct Windowed {
    pub editor: Editor,
    native: Option<NativeWindow>,
    has_corner: bool,
    has_drawn: bool,
    /// Whether the last frame was a sender's.
    sends: bool,
    /// The minimum size, which is fixed when the window opens.
    smallest: Vec2,
    #[cfg(target_os = "linux")]
    prompter: Option<super::first_frame::FirstFrameRequester>,
    /// While the corner is dragged, how far inside the window's corner it was grabbed.
    grip: Option<Vec2>,
    /// The size that the corner was last dragged to, for an owner that has to pass it on.
    pub wanted_size: Option<Vec2>,
}

impl Windowed {
    /// `has_corner` adds a resize handle, for hosts whose frames have none.
    pub fn new(editor: Editor, has_corner: bool) -> Self {
        let state = editor.instance.state().clone();
        Self {
            sends: state.sends,
            smallest: state.smallest_size().into(),
            editor,
            native: None,
            has_corner,
            has_drawn: false,
            #[cfg(target_os = "linux")]
            prompter: None,
            grip: None,
            wanted_size: None,
        }
    }

    fn follow_the_system(&mut self, ui: &Ui) {
        let Some(native) = &self.native else { return };
        self.editor.is_hidden = native.is_hidden();
        if self.editor.is_hidden && !NativeWindow::WAKES_WHEN_SHOWN {
            ui.ctx().request_repaint_after(HIDDEN_POLL);
        }
        // A host can move the editor into another window, so its holder is looked up at each click.
        if !self.has_drawn || ui.input(|input| input.pointer.any_pressed()) {
            self.editor.tasks.ask = dialog::of_the_system(native.dialog_parent());
        }
    }

    /// Switches between the sender's size and the full size when the instance begins or stops sending.
    fn follow_role(&mut self, ui: &Ui) {
        let state = self.editor.instance.state();
        if std::mem::replace(&mut self.sends, state.sends) != state.sends {
            let size = Vec2::from(state.opening_size()).max(self.smallest);
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
            self.wanted_size = Some(size);
        }
    }

    /// The resize handle. Enlarging takes the pointer out of the window, which ends an ordinary egui drag, so this drag
    /// lasts until the button is released.
    fn corner(&mut self, ui: &Ui) {
        let whole = ui.max_rect();
        let handle = ui.interact(
            Rect::from_min_max(whole.max - Vec2::splat(16.0), whole.max),
            ui.make_persistent_id("corner"),
            Sense::DRAG,
        );
        let handle = handle.on_hover_cursor(CursorIcon::ResizeNwSe);
        for inset in [6.0, 11.0] {
            let ends = [whole.max - vec2(inset, 2.0), whole.max - vec2(2.0, inset)];
            ui.painter().line_segment(ends, (1.0, if handle.hovered() { theme::TEXT } else { theme::DIM }));
        }
        let pointer = ui.input(|input| input.pointer.clone());
        if pointer.primary_pressed()
            && let Some(origin) = pointer.press_origin().filter(|&origin| handle.rect.contains(origin))
        {
            self.grip = Some(whole.max - origin);
        }
        if let Some((grip, at)) = self.grip.zip(pointer.latest_pos()) {
            let size = (at.to_vec2() + grip).max(SMALLEST_SIZE.into()).round();
            if size != whole.size() {
                ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
                self.wanted_size = Some(size);
            }
        }
        self.grip.take_if(|_| !pointer.primary_down());
    }
}

impl App for Windowed {
    fn build(&mut self, context: egui::Context, frame: &mut Frame) -> Result<(), HandlerError> {
        if cfg!(unix) {
            // Code may run after the window has closed: on macOS a deferred wake-up, and on X11 the
            // end of the window's thread, which baseview does not always wait for.
            crate::unloading::keep_loaded();
        }
        if cfg!(target_os = "macos") {
            let waker = frame.baseview_window().waker();
            super::macos::defer_repaints(&context, move |delay| waker.request_redraw_after(delay));
        }
        self.native = NativeWindow::new(&context, frame.baseview_window());
        #[cfg(target_os = "linux")]
        {
            self.prompter = super::first_frame::FirstFrameRequester::start(frame);
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        self.follow_the_system(ui);
        if !std::mem::replace(&mut self.has_drawn, true) {
            #[cfg(target_os = "linux")]
            drop(self.prompter.take());
            let context = ui.ctx().clone();
            // With no delay at all, egui would draw two frames for each request.
            self.editor.watcher.on_change(move || context.request_repaint_after(Duration::from_micros(1)));
        }
        self.editor.ui(ui);
        self.follow_role(ui);
        if self.has_corner && !self.sends {
            self.corner(ui);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        let size = [size.logical.width as f32, size.logical.height as f32];
        self.editor.instance.change_state(|state| {
            if !state.sends && !self.sends {
                state.size = [0, 1].map(|axis| size[axis].max(SMALLEST_SIZE[axis]));
            }
        });
    }
}
