//! Ctrl+C, and the other signals that end the command.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};

use panogram_testing::waiting::wait_until;

use super::audio::*;
use super::*;

#[test]
fn an_interruption_leaves_no_half_written_file() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let folder = tempfile::TempDir::new().unwrap();
        std::fs::write(folder.path().join("mono.wav"), float_wav(&samples(), 1)).unwrap();
        // With standard error full, the command waits at its note on a mono file, with the page begun.
        let (mut errors, _unread) = UnixStream::pair().unwrap();
        errors.set_nonblocking(true).unwrap();
        while errors.write(&[0]).is_ok() {}
        errors.set_nonblocking(false).unwrap();
        let mut command = panogram(folder.path(), &["analyze", "mono.wav", "--html", "page.html"]);
        // SAFETY: `signal` may be called after a fork. The tests may have been started with this one ignored.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut child = command.stderr(OwnedFd::from(errors)).spawn().unwrap();
        let file_count = || folder.path().read_dir().unwrap().count();
        wait_until(|| file_count() == 2);
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child.id().cast_signed(), signal) };
        assert_eq!((child.wait().unwrap().signal(), file_count()), (Some(signal), 1));
    }
}
