//! Key routing on X11, where sending the keys to the host takes two steps.
//!
//! The focus goes back to the host's window. But the server still offers each key first to the window under the
//! pointer, if that lies inside the focused one. So the editor's window also stops asking for keys. Event masks are per
//! connection, so this borrows baseview's connection.

use egui::Modifiers;
use nice_plug_egui::baseview::WindowContext;
use x11rb::CURRENT_TIME;
use x11rb::errors::ReplyError;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus, KeyButMask, Window};

use super::Owner;
use crate::platform::native::NativeWindow;

pub struct Route {
    native: NativeWindow,
    asks_for_keys: bool,
}

impl Route {
    pub const MOVES_FOCUS: bool = true;

    pub fn new(window: &WindowContext) -> Option<Self> {
        Some(Self { native: NativeWindow::of(window)?, asks_for_keys: true })
    }

    pub fn lead_to(&mut self, owner: Owner, _: &WindowContext) {
        // A request fails only if a window is going away.
        let _ = self.try_lead_to(owner);
    }

    fn try_lead_to(&mut self, owner: Owner) -> Result<(), ReplyError> {
        let has_focus = self.native.connection.get_input_focus()?.reply()?.focus == self.native.window;
        self.ask_for_keys(owner == Owner::NewField || (owner == Owner::Field && has_focus))?;
        match owner {
            Owner::Host if has_focus => self.focus(self.native.top_level()?),
            Owner::NewField if !has_focus => self.focus(self.native.window),
            _ => Ok(()),
        }
    }

    fn focus(&self, window: Window) -> Result<(), ReplyError> {
        self.native.connection.set_input_focus(InputFocus::PARENT, window, CURRENT_TIME)?.check()
    }

    fn ask_for_keys(&mut self, asks: bool) -> Result<(), ReplyError> {
        if asks != self.asks_for_keys {
            let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
            let others =
                self.native.connection.get_window_attributes(self.native.window)?.reply()?.your_event_mask.remove(keys);
            let change = ChangeWindowAttributesAux::new().event_mask(if asks { others | keys } else { others });
            self.native.connection.change_window_attributes(self.native.window, &change)?.check()?;
            self.asks_for_keys = asks;
        }
        Ok(())
    }

    pub fn modifiers(&self) -> Option<Modifiers> {
        let held = self.native.connection.query_pointer(self.native.window).ok()?.reply().ok()?.mask;
        let [shift, ctrl, alt] =
            [KeyButMask::SHIFT, KeyButMask::CONTROL, KeyButMask::MOD1].map(|key| held.contains(key));
        Some(Modifiers { shift, ctrl, alt, command: ctrl, mac_cmd: false })
    }
}
