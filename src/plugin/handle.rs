//! Passes requests from the editor's thread to the host's main thread. On X11 those are different threads.
//!
//! Parameter gestures may be made only on the main thread. Resize requests take the same route, straight to the host.
//! The framework resizes its own window first, and tells the host once X11 confirms the new size. Ardour embeds the
//! editor in a GTK socket, which intercepts that resize and drops it, so the confirmation never comes. Asked directly,
//! the host resizes its frame and the editor with it.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor};
use nice_plug::prelude::ParentWindowHandle;
use parking_lot::Mutex;

use super::parameters::{Gesture, Parameters};

#[derive(Default)]
struct Wanted {
    /// The size, and the screen's scale.
    size: Option<(Size, f64)>,
    gestures: Vec<Gesture>,
}

/// The editor thread's side: stores a request, and asks the main thread to pick it up.
#[derive(Clone, Default)]
pub struct Requests {
    wanted: Arc<Mutex<Wanted>>,
    caller: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
}

impl Requests {
    pub fn resize(&mut self, size: Size, scale: f64) {
        self.wanted.lock().size = Some((size, scale));
        self.call_main_thread();
    }

    pub fn make(&mut self, gesture: Gesture) {
        self.wanted.lock().gestures.push(gesture);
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
pub struct Handle<H> {
    inner: H,
    owner: Owner,
}

/// The instance that an editor belongs to.
pub struct Owner {
    pub parameters: Arc<Parameters>,
    pub context: GuiContext,
    pub requests: Requests,
}

/// The framework's window, with the callbacks that must stay on its thread.
pub struct Window<W>(W, Callbacks);

/// Opens an editor with `open`, sharing the `host` between it and the `owner`'s requests.
pub fn spawn<H: EditorHandle>(
    host: Option<HostMethods>,
    owner: Owner,
    open: impl FnOnce(Option<HostMethods>) -> Result<SpawnedEditor<H>, Box<dyn Error>>,
) -> Result<SpawnedEditor<Handle<H>>, Box<dyn Error>> {
    let (callbacks, requests) = (Callbacks::default(), &owner.requests);
    let SpawnedEditor { handle, window } = open(host.map(|host| {
        *callbacks.0.borrow_mut() = Some(host.callbacks);
        *requests.caller.lock() = Some(host.main_thread_caller);
        HostMethods { callbacks: Box::new(callbacks.clone()), main_thread_caller: Box::new(requests.clone()) }
    }))?;
    Ok(SpawnedEditor { handle: Handle { inner: handle, owner }, window: Window(window, callbacks) })
}

impl<H: EditorHandle> EditorHandle for Handle<H> {
    type Window = Window<H::Window>;
    type Error = H::Error;

    fn host_main_thread_callback(&self, window: &Self::Window) {
        self.inner.host_main_thread_callback(&window.0);
        let wanted = std::mem::take(&mut *self.owner.requests.wanted.lock());
        for gesture in wanted.gestures {
            self.owner.parameters.perform(gesture, &self.owner.context.param_setter());
        }
        if let Some((size, scale)) = wanted.size {
            // A host may refuse, and the window then keeps its size.
            window.1.clone().request_resize(size, scale).ok();
        }
    }

    fn run_until_closed(window: Self::Window) -> Result<(), H::Error> {
        H::run_until_closed(window.0)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Self::Window) -> Result<(), H::Error> {
        self.inner.set_parent(parent, &window.0)
    }

    fn show(&self, window: &Self::Window) -> Result<(), H::Error> {
        self.owner.parameters.shared().set_hidden(false);
        self.inner.show(&window.0)
    }

    fn hide(&self, window: &Self::Window) -> Result<(), H::Error> {
        self.owner.parameters.shared().set_hidden(true);
        self.inner.hide(&window.0)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Result<(), H::Error> {
        self.inner.set_size(size, &window.0)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Option<NativeSize<u32>> {
        self.inner.adjust_size(size, &window.0)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Self::Window) -> Result<(), H::Error> {
        self.inner.set_fallback_scale_factor(scale, &window.0)
    }

    fn state_changed(&self) {
        self.inner.state_changed();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.owner.parameters.shared().repaint();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.owner.parameters.shared().repaint();
    }
}
