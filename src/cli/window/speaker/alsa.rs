//! The default output through ALSA, which also leads to PipeWire and PulseAudio.
//!
//! The library is loaded when it is needed. Linking it would take its headers to build, and keep the
//! command from starting on a machine without it.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_ulong, c_void};

use libloading::Library;

use super::sink::Sink;

const LIBRARY: &str = "libasound.so.2";
const LATENCY_US: c_uint = 80_000;
/// From `alsa/pcm.h`.
const STREAM_PLAYBACK: c_int = 0;
const NONBLOCK: c_int = 1;
const FORMAT_FLOAT: c_int = if cfg!(target_endian = "little") { 14 } else { 15 };
const ACCESS_RW_INTERLEAVED: c_int = 3;

type Pcm = *mut c_void;
type ErrorHandler = extern "C" fn(*const c_char, c_int, *const c_char, c_int, *const c_char, *mut c_void);

struct Alsa {
    open: unsafe extern "C" fn(*mut Pcm, *const c_char, c_int, c_int) -> c_int,
    set_params: unsafe extern "C" fn(Pcm, c_int, c_int, c_uint, c_uint, c_int, c_uint) -> c_int,
    writei: unsafe extern "C" fn(Pcm, *const c_void, c_ulong) -> c_long,
    recover: unsafe extern "C" fn(Pcm, c_int, c_int) -> c_int,
    close: unsafe extern "C" fn(Pcm) -> c_int,
    strerror: unsafe extern "C" fn(c_int) -> *const c_char,
}

struct Output {
    alsa: Alsa,
    pcm: Pcm,
}

/// An error handler that does nothing. ALSA would otherwise print a dozen lines for one missing device.
extern "C" fn ignore(_: *const c_char, _: c_int, _: *const c_char, _: c_int, _: *const c_char, _: *mut c_void) {}

impl Alsa {
    fn load() -> Result<Self, libloading::Error> {
        // SAFETY: the signatures are those of ALSA's headers, and the library is never unloaded, so
        // the functions stay valid.
        unsafe {
            let library = std::mem::ManuallyDrop::new(Library::new(LIBRARY)?);
            if let Ok(set_handler) =
                library.get::<unsafe extern "C" fn(ErrorHandler) -> *mut c_void>(b"snd_lib_error_set_local")
            {
                set_handler(ignore);
            }
            Ok(Self {
                open: *library.get(b"snd_pcm_open")?,
                set_params: *library.get(b"snd_pcm_set_params")?,
                writei: *library.get(b"snd_pcm_writei")?,
                recover: *library.get(b"snd_pcm_recover")?,
                close: *library.get(b"snd_pcm_close")?,
                strerror: *library.get(b"snd_strerror")?,
            })
        }
    }

    fn check(&self, code: c_int, failure: &str) -> Result<(), String> {
        if code >= 0 {
            return Ok(());
        }
        // SAFETY: it returns a static string for any code.
        let cause = unsafe { CStr::from_ptr((self.strerror)(code)) };
        Err(format!("{failure} (ALSA: {})", cause.to_string_lossy()))
    }
}

pub fn open(sample_rate_hz: u32) -> Result<Sink, String> {
    open_device(c"default", sample_rate_hz)
}

fn open_device(device: &CStr, sample_rate_hz: u32) -> Result<Sink, String> {
    let alsa = Alsa::load().map_err(|_| format!("ALSA's library, {LIBRARY}, is not installed"))?;
    let mut pcm = std::ptr::null_mut();
    // SAFETY: `pcm` can be written to, and the name ends in a null.
    let code = unsafe { (alsa.open)(&mut pcm, device.as_ptr(), STREAM_PLAYBACK, NONBLOCK) };
    alsa.check(code, "there is no output device")?;
    let output = Output { alsa, pcm };
    let channels = 2;
    let may_resample = 1;
    // SAFETY: `pcm` is open.
    let code = unsafe {
        (output.alsa.set_params)(
            pcm,
            FORMAT_FLOAT,
            ACCESS_RW_INTERLEAVED,
            channels,
            sample_rate_hz,
            may_resample,
            LATENCY_US,
        )
    };
    output.alsa.check(code, &format!("the output device does not take stereo at {sample_rate_hz} Hz"))?;
    Ok(Box::new(move |frames| output.write(frames)))
}

impl Output {
    fn write(&self, frames: &[[f32; 2]]) -> Result<usize, String> {
        // SAFETY: `pcm` is open for two interleaved floats a frame, and `frames` holds that many.
        let written = unsafe { (self.alsa.writei)(self.pcm, frames.as_ptr().cast(), frames.len() as c_ulong) };
        let code = match usize::try_from(written) {
            Ok(count) => return Ok(count),
            Err(_) if written == -c_long::from(libc::EAGAIN) => return Ok(0),
            Err(_) => written as c_int,
        };
        // SAFETY: `pcm` is open. This starts it again after an underrun or a suspend.
        let code = unsafe { (self.alsa.recover)(self.pcm, code, 1) };
        self.alsa.check(code, "the output device has failed").map(|()| 0)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // SAFETY: `pcm` is open, and is not used again.
        unsafe { (self.alsa.close)(self.pcm) };
    }
}

#[cfg(test)]
mod tests {
    use super::super::Speaker;
    use super::*;

    /// ALSA's `file` device is its null sink, with a copy of all that it is given.
    #[test]
    fn the_null_sink_gets_every_sample_within_full_scale() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("heard.raw");
        let device = std::ffi::CString::new(format!("file:'{}',raw", path.display())).unwrap();
        let sink = match open_device(&device, 44_100) {
            // Only outside CI, which installs ALSA, may it be missing.
            Err(cause) if Alsa::load().is_err() && std::env::var_os("CI").is_none() => {
                return assert!(cause.contains(LIBRARY));
            }
            sink => sink.unwrap(),
        };
        let mut speaker = Speaker { sink };
        (0..40).for_each(|_| speaker.play(&[0.25; 512], &[-3.0; 512]).unwrap());
        drop(speaker);
        let bytes = std::fs::read(path).unwrap();
        let samples: Vec<f32> = bytes.as_chunks().0.iter().map(|&sample| f32::from_ne_bytes(sample)).collect();
        assert_eq!(samples, [0.25, -1.0].repeat(40 * 512));
    }

    #[test]
    fn a_device_that_is_not_there_is_called_that() {
        let cause = open_device(c"panogram-has-no-such-device", 48_000).err().unwrap();
        assert!(cause.starts_with("there is no output device") || cause.contains(LIBRARY), "{cause}");
    }
}
