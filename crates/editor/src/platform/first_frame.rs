//! Makes sure that a window on X11 gets its first frame.
//!
//! baseview asks the server for a frame notification, and draws nothing until it comes. But it subscribes to those only
//! once the window is mapped. If anything wants a repaint earlier, such as the framework's 16 ms timer on a busy
//! machine or a window manager that resizes the window, the notification is lost and the window stays blank for good.
//! So that timer is turned off, and a helper thread repeats the request. That works because the server notifies every
//! subscriber, whoever asked.

use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::protocol::present::ConnectionExt;

/// A window that draws this soon by itself needs no help.
const INTERVAL: Duration = Duration::from_millis(150);
/// The serial number of baseview's first request. baseview ignores a serial number that it has already seen.
const FIRST_SERIAL: u32 = 0;

/// Repeats the request for a frame notification until it is dropped.
pub struct FirstFrameRequester {
    stop: Sender<()>,
    thread: Option<JoinHandle<Option<()>>>,
}

impl FirstFrameRequester {
    pub fn start(frame: &Frame) -> Option<Self> {
        let window = match frame.baseview_window().window_handle().ok()?.as_raw() {
            RawWindowHandle::Xlib(handle) => u32::try_from(handle.window).ok()?,
            RawWindowHandle::Xcb(handle) => handle.window.get(),
            _ => return None,
        };
        let (stop, stopped) = crossbeam_channel::bounded(1);
        let thread = std::thread::Builder::new().name("panogram-prompt".into()).spawn(move || prompt(window, &stopped));
        Some(Self { stop, thread: Some(thread.ok()?) })
    }
}

fn prompt(window: u32, stopped: &Receiver<()>) -> Option<()> {
    let wait = || (stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout)).then_some(());
    wait()?;
    let (connection, _) = x11rb::connect(None).ok()?;
    loop {
        connection.present_notify_msc(window, FIRST_SERIAL, 0, 1, 0).ok()?.check().ok()?;
        wait()?;
    }
}

impl Drop for FirstFrameRequester {
    fn drop(&mut self) {
        // The thread must not outlive the plugin's library.
        let _ = self.stop.try_send(());
        self.thread.take().map(JoinHandle::join);
    }
}
