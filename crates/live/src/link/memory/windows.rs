//! Named sections on Windows. The system removes one when the last process lets go of it, and its default security
//! keeps other users out.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};

use windows_sys::Win32::Foundation::{
    ERROR_ALREADY_EXISTS, ERROR_INVALID_PARAMETER, GetLastError, HANDLE, INVALID_HANDLE_VALUE, STILL_ACTIVE,
};
use windows_sys::Win32::System::Memory::{
    CreateFileMappingW, FILE_MAP_WRITE, MEMORY_BASIC_INFORMATION, MEMORY_MAPPED_VIEW_ADDRESS, MapViewOfFile,
    OpenFileMappingW, PAGE_READWRITE, UnmapViewOfFile, VirtualQuery,
};
use windows_sys::Win32::System::Threading::{GetExitCodeProcess, OpenProcess, PROCESS_QUERY_LIMITED_INFORMATION};

pub struct Mapping {
    view: MEMORY_MAPPED_VIEW_ADDRESS,
    bytes: usize,
    /// The name lasts as long as a handle does.
    _section: OwnedHandle,
}

// SAFETY: it only hands out the address of memory that stays mapped while it lives.
unsafe impl Send for Mapping {}
unsafe impl Sync for Mapping {}

impl Mapping {
    fn of(section: OwnedHandle, most_bytes: usize) -> io::Result<Self> {
        // SAFETY: the handle is a section's, and a length of zero maps all of it.
        let view = unsafe { MapViewOfFile(section.as_raw_handle(), FILE_MAP_WRITE, 0, 0, 0) };
        if view.Value.is_null() {
            return Err(io::Error::last_os_error());
        }
        let mut region = MEMORY_BASIC_INFORMATION::default();
        // SAFETY: the size is that of the structure. If the call fails, the region stays empty.
        unsafe { VirtualQuery(view.Value, &raw mut region, size_of_val(&region)) };
        Ok(Self { view, bytes: region.RegionSize.min(most_bytes), _section: section })
    }

    pub fn as_mut_ptr(&self) -> *mut u8 {
        self.view.Value.cast()
    }

    pub fn len(&self) -> usize {
        self.bytes
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the view is mapped, and nothing borrows it any more.
        unsafe { UnmapViewOfFile(self.view) };
    }
}

/// The names are local to the user's session already.
pub fn scope() -> String {
    String::new()
}

fn path(name: &str) -> Vec<u16> {
    format!("Local\\{name}\0").encode_utf16().collect()
}

fn owned(handle: HANDLE) -> Option<OwnedHandle> {
    // SAFETY: each caller passes a handle that it has just been given.
    (!handle.is_null()).then(|| unsafe { OwnedHandle::from_raw_handle(handle) })
}

pub fn create(name: &str, bytes: usize) -> io::Result<Option<Mapping>> {
    let path = path(name);
    // SAFETY: the path ends in a zero, and the invalid handle stands for no file.
    let (section, code) = unsafe {
        let section =
            CreateFileMappingW(INVALID_HANDLE_VALUE, std::ptr::null(), PAGE_READWRITE, 0, bytes as u32, path.as_ptr());
        (owned(section), GetLastError())
    };
    match section {
        None => Err(io::Error::from_raw_os_error(code as i32)),
        Some(_) if code == ERROR_ALREADY_EXISTS => Ok(None),
        Some(section) => Mapping::of(section, bytes).map(Some),
    }
}

pub fn open(name: &str, bytes: usize) -> Option<Mapping> {
    // SAFETY: the path ends in a zero.
    Mapping::of(owned(unsafe { OpenFileMappingW(FILE_MAP_WRITE, 0, path(name).as_ptr()) })?, bytes).ok()
}

pub fn remove(_: &str) {}

pub fn is_running(process: u32) -> bool {
    // SAFETY: the calls take plain numbers, a handle that is open, and the address of a local.
    unsafe {
        let Some(handle) = owned(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, process)) else {
            return GetLastError() != ERROR_INVALID_PARAMETER;
        };
        let mut code = 0;
        GetExitCodeProcess(handle.as_raw_handle(), &raw mut code) == 0 || code == STILL_ACTIVE as u32
    }
}
