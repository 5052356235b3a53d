//! Named memory that one user's processes share, and that is never on a disk.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::io;

use memmap2::{MmapOptions, MmapRaw};

pub use self::system::{is_running, remove, scope};

/// Aligned to a page. What is new is all zeros.
pub enum Memory {
    Shared(system::Mapping),
    /// Only this process has it.
    Private(MmapRaw),
}

impl Memory {
    /// `None` if the name is taken.
    pub fn create(name: &str, bytes: usize) -> io::Result<Option<Self>> {
        Ok(system::create(name, bytes)?.map(Self::Shared))
    }

    /// Up to `bytes` of it. `None` if there is none, or it is another user's.
    pub fn open(name: &str, bytes: usize) -> Option<Self> {
        system::open(name, bytes).map(Self::Shared)
    }

    pub fn private(bytes: usize) -> io::Result<Self> {
        Ok(Self::Private(MmapOptions::new().len(bytes).map_anon()?.into()))
    }

    /// Where it starts, and its length in bytes.
    pub fn extent(&self) -> (*mut u8, usize) {
        match self {
            Self::Shared(mapping) => (mapping.as_mut_ptr(), mapping.len()),
            Self::Private(mapping) => (mapping.as_mut_ptr(), mapping.len()),
        }
    }
}
