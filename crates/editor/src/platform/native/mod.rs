//! What only the window system knows of the editor's window: whether it is on the screen, and which window of the
//! host's holds it.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_os = "macos", path = "appkit.rs")]
#[cfg_attr(not(any(target_os = "linux", windows, target_os = "macos")), path = "unknown.rs")]
mod system;

pub use self::system::NativeWindow;
