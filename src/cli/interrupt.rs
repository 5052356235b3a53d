//! Ctrl+C, and the like: deletes the files that are half written, and then ends the process.

use std::sync::{Mutex, PoisonError};

use panogram_audio_file::staged;

static STEP: Mutex<()> = Mutex::new(());

/// Runs a short step that must be done wholly or not at all. An interruption waits for it.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let _held = STEP.lock().unwrap_or_else(PoisonError::into_inner);
    step()
}

/// From now on an interruption cleans up. If that cannot be arranged, it still ends the process.
#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // What `nohup` or a shell has told the process to ignore stays ignored.
    let is_heeded = |&signal: &i32| {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the present one.
        unsafe {
            let mut present: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut present) == 0 && present.sa_sigaction != libc::SIG_IGN
        }
    };
    let heeded = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(is_heeded);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) else { return };
    std::thread::spawn(move || {
        for signal in &mut signals {
            // A shell stops a loop only if the command has died of the signal.
            uninterrupted(|| staged::abandon_all(|| drop(signal_hook::low_level::emulate_default_handler(signal))));
        }
    });
}

/// From now on an interruption cleans up. If that cannot be arranged, it still ends the process.
#[cfg(windows)]
pub fn watch() {
    /// What Windows gives a process that Ctrl+C has ended.
    const STATUS_CONTROL_C_EXIT: i32 = 0xc000_013a_u32.cast_signed();

    let _ = ctrlc::set_handler(|| uninterrupted(|| staged::abandon_all(|| std::process::exit(STATUS_CONTROL_C_EXIT))));
}
