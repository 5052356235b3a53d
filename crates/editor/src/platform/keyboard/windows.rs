//! Key routing on Windows, by a message hook.
//!
//! baseview has a hook that takes every key message for its window out of the queue, before the
//! host can see it. Hooks run from the newest to the oldest, so this one comes first. It addresses
//! the message to the host's window, and baseview's hook then lets it through.

use std::ptr::null_mut;

use egui::Modifiers;
use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetKeyState, VK_CONTROL, VK_MENU, VK_SHIFT};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CallNextHookEx, GetParent, GetPropW, HHOOK, MSG, RemovePropW, SetPropW, SetWindowsHookExW, UnhookWindowsHookEx,
    WH_GETMESSAGE, WM_KEYFIRST, WM_KEYLAST,
};
use windows_sys::core::{PCWSTR, w};

use super::Owner;

/// The window property that names the window to get the keys. It is set only while the keys are the host's.
const RECIPIENT: PCWSTR = w!("org.panogram.keys-go-to");

pub struct Route {
    window: HWND,
    hook: HHOOK,
}

// SAFETY: both handles are numbers that the system checks, and are never dereferenced.
unsafe impl Send for Route {}

impl Route {
    pub const MOVES_FOCUS: bool = false;

    pub fn new(window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else { return None };
        // SAFETY: the hook is for this thread, and is removed on drop, before the library can be unloaded.
        let hook = unsafe { SetWindowsHookExW(WH_GETMESSAGE, Some(readdress), null_mut(), GetCurrentThreadId()) };
        (!hook.is_null()).then(|| Self { window: handle.hwnd.get() as HWND, hook })
    }

    pub fn lead_to(&mut self, owner: Owner, window: &WindowContext) {
        // SAFETY: the name is a constant that ends in a zero, and the system checks the handles.
        unsafe {
            let recipient = if owner == Owner::Host { GetParent(self.window) } else { null_mut() };
            SetPropW(self.window, RECIPIENT, recipient);
        }
        if owner == Owner::NewField && !window.has_focus() {
            let _ = window.focus();
        }
    }

    pub fn modifiers(&self) -> Option<Modifiers> {
        // SAFETY: the call takes no pointer.
        let [shift, ctrl, alt] = [VK_SHIFT, VK_CONTROL, VK_MENU].map(|key| unsafe { GetKeyState(key.into()) } < 0);
        Some(Modifiers { shift, ctrl, alt, command: ctrl, mac_cmd: false })
    }
}

impl Drop for Route {
    fn drop(&mut self) {
        // SAFETY: as in `lead_to`.
        unsafe {
            RemovePropW(self.window, RECIPIENT);
            UnhookWindowsHookEx(self.hook);
        }
    }
}

unsafe extern "system" fn readdress(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: unless `code` is negative, the system passes a message that the hook may change.
    unsafe {
        if code >= 0
            && let Some(message) = (message as *mut MSG).as_mut()
            && (WM_KEYFIRST..=WM_KEYLAST).contains(&message.message)
        {
            let recipient = GetPropW(message.hwnd, RECIPIENT);
            if !recipient.is_null() {
                message.hwnd = recipient;
            }
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}
