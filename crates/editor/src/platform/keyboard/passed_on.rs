//! The keys on macOS, where baseview itself passes on those that egui does not want.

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

    /// The window still hears of them.
    pub fn modifiers(&self) -> Option<Modifiers> {
        None
    }
}
