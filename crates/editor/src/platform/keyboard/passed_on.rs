//! Key routing on macOS, where baseview itself passes the host the keys that egui does not want.

use egui::Modifiers;
use nice_plug_egui::baseview::WindowContext;

use super::Owner;

pub struct Route;

impl Route {
    pub const MOVES_FOCUS: bool = false;

    pub fn new(_: &WindowContext) -> Option<Self> {
        Some(Self)
    }

    pub fn lead_to(&mut self, owner: Owner, window: &WindowContext) {
        if owner == Owner::NewField && !window.has_focus() {
            let _ = window.focus();
        }
    }

    /// `None`, because the window still gets the modifier keys' events.
    pub fn modifiers(&self) -> Option<Modifiers> {
        None
    }
}
