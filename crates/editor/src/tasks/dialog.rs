//! The system's dialogs for opening and saving a file.

use std::future::Future;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle, WindowHandle,
};
use rfd::{AsyncFileDialog, FileHandle};

/// A dialog that cannot be shown looks like a cancelled one. An answer faster than this cannot be the user's.
const QUICKEST_CANCEL: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    Open { title: &'static str },
    Save { name: String, extension: &'static str },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
    /// This system has no dialog to show.
    Unavailable,
}

/// Waits for the answer, so it must not be called on the editor's thread.
pub type Pending = Box<dyn FnOnce() -> Answer + Send>;
/// Opens a dialog without waiting. It is called on the editor's thread, as macOS needs.
pub type Ask = Arc<dyn Fn(Question) -> Pending + Send + Sync>;

/// The window that a dialog opens in front of.
#[derive(Clone, Copy)]
pub struct Parent {
    pub window: RawWindowHandle,
    pub display: RawDisplayHandle,
}

// SAFETY: the handles are used only when a dialog is asked for, which is on the window's own thread.
unsafe impl Send for Parent {}
unsafe impl Sync for Parent {}

impl HasWindowHandle for Parent {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: a dialog is asked for only while the window draws a frame.
        Ok(unsafe { WindowHandle::borrow_raw(self.window) })
    }
}

impl HasDisplayHandle for Parent {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        // SAFETY: it holds no pointer.
        Ok(unsafe { DisplayHandle::borrow_raw(self.display) })
    }
}

/// Asks with the system's own dialogs.
pub fn of_the_system(parent: Option<Parent>) -> Ask {
    Arc::new(move |question| {
        let dialog = parent.iter().fold(AsyncFileDialog::new(), AsyncFileDialog::set_parent);
        match question {
            Question::Open { title } => pending(dialog.set_title(title).pick_file()),
            Question::Save { name, extension } => {
                let dialog = dialog.set_title("Export").add_filter(extension.to_uppercase(), &[extension]);
                pending(dialog.set_file_name(format!("{name}.{extension}")).save_file())
            }
        }
    })
}

fn pending(dialog: impl Future<Output = Option<FileHandle>> + Send + 'static) -> Pending {
    let asked = Instant::now();
    Box::new(move || match pollster::block_on(dialog) {
        Some(file) => Answer::Chosen(file.path().to_owned()),
        None if asked.elapsed() < QUICKEST_CANCEL => Answer::Unavailable,
        None => Answer::Cancelled,
    })
}
