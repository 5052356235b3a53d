//! Key routing on X11, where sending the keys to the host takes two steps.
//!
//! The focus goes back to the host's window. But the server still offers each key first to the window under the
//! pointer, if that lies inside the focused one. So the editor's window also stops asking for keys. Event masks are per
//! connection, so this borrows baseview's connection.

use egui::Modifiers;
use nice_plug_egui::baseview::{PlatformHandle, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::errors::ReplyError;
use x11rb::protocol::xproto::{
    AtomEnum, ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus, KeyButMask, Window,
};
use x11rb::xcb_ffi::XCBConnection;
use x11rb::{CURRENT_TIME, NONE};

use super::Owner;

pub struct Route {
    connection: XCBConnection,
    /// Keeps `connection` open, so it must be dropped after it.
    _lender: PlatformHandle,
    window: Window,
    asks_for_keys: bool,
}

impl Route {
    pub const MOVES_FOCUS: bool = true;

    pub fn new(window: &WindowContext) -> Option<Self> {
        let lender = window.platform_handle();
        let RawDisplayHandle::Xcb(display) = lender.display_handle().ok()?.as_raw() else { return None };
        let RawWindowHandle::Xcb(handle) = lender.window_handle().ok()?.as_raw() else { return None };
        // SAFETY: the connection is open for as long as `lender` lives, and `false` leaves closing it to baseview.
        let connection = unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) }.ok()?;
        Some(Self { connection, _lender: lender, window: handle.window.get(), asks_for_keys: true })
    }

    pub fn lead_to(&mut self, owner: Owner, _: &WindowContext) {
        // A request fails only if a window is going away.
        let _ = self.try_lead_to(owner);
    }

    fn try_lead_to(&mut self, owner: Owner) -> Result<(), ReplyError> {
        let has_focus = self.connection.get_input_focus()?.reply()?.focus == self.window;
        self.ask_for_keys(owner == Owner::NewField || (owner == Owner::Field && has_focus))?;
        match owner {
            Owner::Host if has_focus => self.focus(self.hosts_window()?),
            Owner::NewField if !has_focus => self.focus(self.window),
            _ => Ok(()),
        }
    }

    fn focus(&self, window: Window) -> Result<(), ReplyError> {
        self.connection.set_input_focus(InputFocus::PARENT, window, CURRENT_TIME)?.check()
    }

    fn ask_for_keys(&mut self, asks: bool) -> Result<(), ReplyError> {
        if asks != self.asks_for_keys {
            let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
            let others = self.connection.get_window_attributes(self.window)?.reply()?.your_event_mask.remove(keys);
            let change = ChangeWindowAttributesAux::new().event_mask(if asks { others | keys } else { others });
            self.connection.change_window_attributes(self.window, &change)?.check()?;
            self.asks_for_keys = asks;
        }
        Ok(())
    }

    /// The top-level window that holds the editor. A window manager marks it with `WM_STATE`, and
    /// puts a frame of its own around it.
    fn hosts_window(&self) -> Result<Window, ReplyError> {
        let mark = self.connection.intern_atom(false, b"WM_STATE")?.reply()?.atom;
        let mut window = self.window;
        loop {
            let tree = self.connection.query_tree(window)?.reply()?;
            let state = self.connection.get_property(false, window, mark, AtomEnum::ANY, 0, 0)?.reply()?;
            if tree.parent == tree.root || state.type_ != NONE {
                return Ok(window);
            }
            window = tree.parent;
        }
    }

    pub fn modifiers(&self) -> Option<Modifiers> {
        let held = self.connection.query_pointer(self.window).ok()?.reply().ok()?.mask;
        let [shift, ctrl, alt] =
            [KeyButMask::SHIFT, KeyButMask::CONTROL, KeyButMask::MOD1].map(|key| held.contains(key));
        Some(Modifiers { shift, ctrl, alt, command: ctrl, mac_cmd: false })
    }
}
