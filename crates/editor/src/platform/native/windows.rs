//! The editor's window on Windows.

use std::num::NonZeroIsize;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle, Win32WindowHandle, WindowsDisplayHandle};
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::WindowsAndMessaging::{GA_ROOT, GetAncestor, IsIconic, IsWindowVisible};

use crate::tasks::dialog::Parent;

pub struct NativeWindow(NonZeroIsize);

impl NativeWindow {
    /// Whether the system asks for a frame when a hidden window is shown again.
    pub const WAKES_WHEN_SHOWN: bool = true;

    pub fn new(_: &egui::Context, window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else { return None };
        Some(Self(handle.hwnd))
    }

    pub fn is_hidden(&self) -> bool {
        // SAFETY: a window handle is a number that the system checks.
        unsafe { IsWindowVisible(self.0.get() as HWND) == 0 || IsIconic(self.top_level()) != 0 }
    }

    pub fn dialog_parent(&self) -> Option<Parent> {
        let window = Win32WindowHandle::new(NonZeroIsize::new(self.top_level() as isize)?);
        Some(Parent { window: window.into(), display: WindowsDisplayHandle::new().into() })
    }

    fn top_level(&self) -> HWND {
        // SAFETY: as above.
        unsafe { GetAncestor(self.0.get() as HWND, GA_ROOT) }
    }
}
