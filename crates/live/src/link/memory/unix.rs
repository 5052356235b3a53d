//! POSIX shared memory. A name outlives its process, so it has to be removed.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::FromRawFd;
use std::os::unix::fs::MetadataExt;

use memmap2::MmapOptions;

/// It keeps no file open, so hundreds of them stay within macOS's limit on open files.
pub type Mapping = memmap2::MmapRaw;

const OWNER_ONLY: libc::c_uint = 0o600;

fn user() -> u32 {
    // SAFETY: the call takes nothing and cannot fail.
    unsafe { libc::geteuid() }
}

/// What sets this user's names apart. On Linux it includes the namespace of process ids, outside of which a living
/// process would be taken for a dead one.
pub fn scope() -> String {
    let namespace = std::fs::metadata("/proc/self/ns/pid").map(|link| format!("-{:x}", link.ino()));
    format!("{:x}{}", user(), namespace.unwrap_or_default())
}

fn path(name: &str) -> io::Result<CString> {
    Ok(CString::new(format!("/{name}"))?)
}

fn open_file(name: &str, flags: libc::c_int) -> io::Result<File> {
    // SAFETY: the path ends in a zero, and the new descriptor belongs to nothing else.
    match unsafe { libc::shm_open(path(name)?.as_ptr(), libc::O_RDWR | flags, OWNER_ONLY) } {
        ..0 => Err(io::Error::last_os_error()),
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

pub fn create(name: &str, bytes: usize) -> io::Result<Option<Mapping>> {
    let file = match open_file(name, libc::O_CREAT | libc::O_EXCL) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
        file => file?,
    };
    let mapping = reserve(&file, bytes).and_then(|()| MmapOptions::new().len(bytes).map_raw(&file));
    mapping.inspect_err(|_| remove(name)).map(Some)
}

/// Linux finds the pages only when they are first written, and ends the process if there are none left.
#[cfg(target_os = "linux")]
fn reserve(file: &File, bytes: usize) -> io::Result<()> {
    // SAFETY: the descriptor is open.
    match unsafe { libc::posix_fallocate(std::os::fd::AsRawFd::as_raw_fd(file), 0, bytes as libc::off_t) } {
        0 => Ok(()),
        code => Err(io::Error::from_raw_os_error(code)),
    }
}

#[cfg(not(target_os = "linux"))]
fn reserve(file: &File, bytes: usize) -> io::Result<()> {
    file.set_len(bytes as u64)
}

pub fn open(name: &str, bytes: usize) -> Option<Mapping> {
    let file = open_file(name, 0).ok()?;
    let metadata = file.metadata().ok().filter(|metadata| metadata.uid() == user() && metadata.len() > 0)?;
    MmapOptions::new().len(bytes.min(usize::try_from(metadata.len()).ok()?)).map_raw(&file).ok()
}

/// Those who have it mapped keep it.
pub fn remove(name: &str) {
    if let Ok(path) = path(name) {
        // SAFETY: the path ends in a zero.
        unsafe { libc::shm_unlink(path.as_ptr()) };
    }
}

pub fn is_running(process: u32) -> bool {
    // Ids that are not above zero stand for groups of processes.
    let Some(process) = libc::pid_t::try_from(process).ok().filter(|&process| process > 0) else { return false };
    // SAFETY: signal 0 sends nothing. It only asks whether the process is there.
    let answer = unsafe { libc::kill(process, 0) };
    answer == 0 || io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH)
}
