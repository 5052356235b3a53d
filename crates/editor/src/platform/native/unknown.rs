//! On any other system nothing is known of the window.

use nice_plug_egui::baseview::WindowContext;

use crate::tasks::dialog::Parent;

pub enum NativeWindow {}

impl NativeWindow {
    pub const WAKES_WHEN_SHOWN: bool = true;

    pub fn new(_: &egui::Context, _: &WindowContext) -> Option<Self> {
        None
    }

    pub fn is_hidden(&self) -> bool {
        match *self {}
    }

    pub fn dialog_parent(&self) -> Option<Parent> {
        match *self {}
    }
}
