//! Carries the resize corner's requests straight to the host.
//!
//! The framework resizes its own window first, and tells the host once X11 confirms the new size.
//! Ardour embeds the editor in a GTK socket, which intercepts that resize and drops it, so the
//! confirmation never comes. Asked directly, the host resizes its frame and the editor with it.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor};
use nice_plug::prelude::ParentWindowHandle;
use parking_lot::Mutex;

/// The side of the window's thread: leaves a size, and has the main thread pick it up.
#[derive(Clone, Default)]
pub struct Requests {
    /// The size, and the screen's scale.
    wanted: Arc<Mutex<Option<(Size, f64)>>>,
    caller: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
}

impl Requests {
    pub fn send(&mut self, size: Size, scale: f64) {
        *self.wanted.lock() = Some((size, scale));
        self.call_main_thread();
    }
}

impl HostMainThreadCaller for Requests {
    fn call_main_thread(&mut self) {
        // The main thread may answer at once and call again, and this call will then serve both.
        if let Some(caller) = self.caller.try_lock().as_deref_mut().and_then(Option::as_mut) {
            caller.call_main_thread();
        }
    }
}

/// The main thread's side: the host's callbacks, shared with the framework.
#[derive(Clone, Default)]
struct Callbacks(Rc<RefCell<Option<Box<dyn HostCallbacks>>>>);

impl HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.0.try_borrow_mut()?.as_mut().map_or(Ok(()), |host| host.request_resize(size, scale))
    }

    fn destroyed(&mut self) {
        if let Ok(Some(host)) = self.0.try_borrow_mut().as_deref_mut() {
            host.destroyed();
        }
    }
}

/// The framework's handle, which also serves [`Requests`].
pub struct Handle<H>(H, Requests);

/// The framework's window, with the callbacks that must stay on its thread.
pub struct Window<W>(W, Callbacks);

/// Opens an editor with `open`, sharing the `host` between it and `requests`.
pub fn spawn<H: EditorHandle>(
    host: Option<HostMethods>,
    requests: Requests,
    open: impl FnOnce(Option<HostMethods>) -> Result<SpawnedEditor<H>, Box<dyn Error>>,
) -> Result<SpawnedEditor<Handle<H>>, Box<dyn Error>> {
    let callbacks = Callbacks::default();
    let SpawnedEditor { handle, window } = open(host.map(|host| {
        *callbacks.0.borrow_mut() = Some(host.callbacks);
        *requests.caller.lock() = Some(host.main_thread_caller);
        HostMethods { callbacks: Box::new(callbacks.clone()), main_thread_caller: Box::new(requests.clone()) }
    }))?;
    Ok(SpawnedEditor { handle: Handle(handle, requests), window: Window(window, callbacks) })
}

impl<H: EditorHandle> EditorHandle for Handle<H> {
    type Window = Window<H::Window>;
    type Error = H::Error;

    fn host_main_thread_callback(&self, window: &Self::Window) {
        self.0.host_main_thread_callback(&window.0);
        let wanted = self.1.wanted.lock().take();
        if let Some((size, scale)) = wanted {
            // A host may refuse, and the window then keeps its size.
            window.1.clone().request_resize(size, scale).ok();
        }
    }

    fn run_until_closed(window: Self::Window) -> Result<(), H::Error> {
        H::run_until_closed(window.0)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Self::Window) -> Result<(), H::Error> {
        self.0.set_parent(parent, &window.0)
    }

    fn show(&self, window: &Self::Window) -> Result<(), H::Error> {
        self.0.show(&window.0)
    }

    fn hide(&self, window: &Self::Window) -> Result<(), H::Error> {
        self.0.hide(&window.0)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Result<(), H::Error> {
        self.0.set_size(size, &window.0)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, &window.0)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Self::Window) -> Result<(), H::Error> {
        self.0.set_fallback_scale_factor(scale, &window.0)
    }

    fn state_changed(&self) {
        self.0.state_changed();
    }

    // The plugin has no parameters.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
