//! The editor's view on macOS, which also learns to hear a pinch: baseview's view ignores that gesture.
//!
//! All of it runs on the main thread.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ptr::NonNull;

use nice_plug_egui::baseview::WindowContext;
use objc2::runtime::{AnyClass, AnyObject, Imp, Sel};
use objc2::{msg_send, sel};
use raw_window_handle::{AppKitDisplayHandle, AppKitWindowHandle, HasWindowHandle, RawWindowHandle};

use crate::platform::macos::Pinch;
use crate::tasks::dialog::Parent;

/// `NSWindowOcclusionStateVisible`.
const VISIBLE: usize = 1 << 1;

thread_local! {
    /// The context of each open editor, by the address of its view.
    static CONTEXTS: RefCell<BTreeMap<usize, egui::Context>> = RefCell::default();
}

/// The view's address. The view holds the editor, and so outlives this.
pub struct NativeWindow(usize);

extern "C-unwind" fn magnify(view: *mut AnyObject, _: Sel, event: *mut AnyObject) {
    // SAFETY: AppKit passes the gesture's event, whose magnification is a `CGFloat`.
    let magnification: f64 = unsafe { msg_send![event, magnification] };
    if let Some(context) = CONTEXTS.with_borrow(|contexts| contexts.get(&(view as usize)).cloned()) {
        Pinch::add(&context, 1.0 + magnification as f32);
    }
}

impl NativeWindow {
    /// Whether the system asks for a frame when a hidden window is shown again.
    pub const WAKES_WHEN_SHOWN: bool = false;

    pub fn new(context: &egui::Context, window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::AppKit(handle) = window.window_handle().ok()?.as_raw() else { return None };
        let view = handle.ns_view.cast::<AnyObject>();
        context.add_plugin(Pinch::default());
        CONTEXTS.with_borrow_mut(|contexts| contexts.insert(view.as_ptr() as usize, context.clone()));
        let method: extern "C-unwind" fn(*mut AnyObject, Sel, *mut AnyObject) = magnify;
        // SAFETY: baseview makes a class for this view alone, and the method has the signature that its types give.
        unsafe {
            let class = std::ptr::from_ref::<AnyClass>(view.as_ref().class()).cast_mut();
            let method = std::mem::transmute::<extern "C-unwind" fn(*mut AnyObject, Sel, *mut AnyObject), Imp>(method);
            let _ = objc2::ffi::class_addMethod(class, sel!(magnifyWithEvent:), method, c"v@:@".as_ptr());
        }
        Some(Self(view.as_ptr() as usize))
    }

    pub fn is_hidden(&self) -> bool {
        // SAFETY: the view is alive, and both messages have these types. Its window may be nil.
        unsafe {
            let window: *mut AnyObject = msg_send![self.0 as *mut AnyObject, window];
            window.as_ref().is_none_or(|window| {
                let state: usize = msg_send![window, occlusionState];
                state & VISIBLE == 0
            })
        }
    }

    pub fn dialog_parent(&self) -> Option<Parent> {
        let view = AppKitWindowHandle::new(NonNull::new(self.0 as *mut _)?);
        Some(Parent { window: view.into(), display: AppKitDisplayHandle::new().into() })
    }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        let _ = CONTEXTS.try_with(|contexts| contexts.borrow_mut().remove(&self.0));
    }
}
