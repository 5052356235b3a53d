//! The editor in a native window, and what each window system needs for that.

#[cfg(target_os = "linux")]
mod first_frame;
pub mod keyboard;
pub mod macos;
mod native;
pub mod window;
