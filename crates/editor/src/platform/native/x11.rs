//! The editor's window on X11, through baseview's own connection.

use std::num::NonZeroU32;

use nice_plug_egui::baseview::{PlatformHandle, WindowContext};
use raw_window_handle::{
    HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle, XcbDisplayHandle, XcbWindowHandle,
};
use x11rb::NONE;
use x11rb::errors::ReplyError;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt, MapState, Window};
use x11rb::xcb_ffi::XCBConnection;

use crate::tasks::dialog::Parent;

pub struct NativeWindow {
    pub connection: XCBConnection,
    /// Keeps `connection` open, so it must be dropped after it.
    _lender: PlatformHandle,
    pub window: Window,
}

impl NativeWindow {
    /// Whether the system asks for a frame when a hidden window is shown again.
    pub const WAKES_WHEN_SHOWN: bool = true;

    pub fn new(_: &egui::Context, window: &WindowContext) -> Option<Self> {
        Self::of(window)
    }

    pub fn of(window: &WindowContext) -> Option<Self> {
        let lender = window.platform_handle();
        let RawDisplayHandle::Xcb(display) = lender.display_handle().ok()?.as_raw() else { return None };
        let RawWindowHandle::Xcb(handle) = lender.window_handle().ok()?.as_raw() else { return None };
        // SAFETY: the connection is open for as long as `lender` lives, and `false` leaves closing it to baseview.
        let connection = unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) }.ok()?;
        Some(Self { connection, _lender: lender, window: handle.window.get() })
    }

    /// A window manager unmaps a window that is minimised, or on another desktop.
    pub fn is_hidden(&self) -> bool {
        let attributes = self.connection.get_window_attributes(self.window).ok().and_then(|asked| asked.reply().ok());
        attributes.is_some_and(|attributes| attributes.map_state != MapState::VIEWABLE)
    }

    pub fn dialog_parent(&self) -> Option<Parent> {
        let window = XcbWindowHandle::new(NonZeroU32::new(self.top_level().ok()?)?);
        Some(Parent { window: window.into(), display: XcbDisplayHandle::new(None, 0).into() })
    }

    /// The top-level window that holds the editor. A window manager marks it with `WM_STATE`, and puts a frame of its
    /// own around it.
    pub fn top_level(&self) -> Result<Window, ReplyError> {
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
}
