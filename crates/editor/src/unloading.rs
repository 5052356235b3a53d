//! Keeps the plugin's code in memory for a thread that cannot be joined.
//!
//! A host may unload a plugin while its file dialog is still open. The thread that waits for the answer would then
//! return into unmapped code, and crash the host.

/// From now on, the library that holds this code stays loaded until the process ends.
pub fn keep_loaded() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| pin(keep_loaded as *const std::ffi::c_void));
}

#[cfg(unix)]
fn pin(address: *const std::ffi::c_void) {
    // SAFETY: `Dl_info` holds only pointers, so zeroes are a valid one, and `dladdr` fills in a
    // name that lives as long as the library. With `RTLD_NOLOAD`, `dlopen` runs no code.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address, &mut found) != 0 {
            libc::dlopen(found.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
}

#[cfg(windows)]
fn pin(address: *const std::ffi::c_void) {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
    };
    let flags = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
    let mut module = std::ptr::null_mut();
    // SAFETY: with `FROM_ADDRESS` the address is only looked up, and `module` can be written to.
    unsafe { GetModuleHandleExW(flags, address.cast(), &mut module) };
}
