//! The whole window of `panogram view`, against that of the build that `PANOGRAM_RELEASE` names.
//!
//! It needs Linux and a display. Minimising also needs xdotool and a window manager.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;

use crate::live::threads_cpu_s;
use crate::material::{self, RATE_HZ, SONG_S};

const TRACKS: u8 = 32;
const SETTLING: Duration = Duration::from_secs(15);
const MEASURED: Duration = Duration::from_secs(20);
const MINIMISED: Duration = Duration::from_secs(4);

struct Window(Child);

/// As parts of one core.
struct Load {
    analysis: f64,
    /// The window's own thread, which includes its calls of the graphics driver.
    drawing: f64,
    /// Mesa's threads that fill the pixels where there is no GPU.
    rasteriser: f64,
}

impl Window {
    fn open(program: &OsStr, arguments: &[&OsStr], settings: &Path) -> Self {
        let mut command = Command::new(program);
        command
            .arg("view")
            .args(arguments)
            .env("XDG_CONFIG_HOME", settings)
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let window = Self(command.spawn().unwrap_or_else(|error| panic!("cannot run {program:?}: {error}")));
        // The file is analysed before the window opens.
        while threads_cpu_s(window.0.id(), is_analysis).is_some_and(|cpu_s| cpu_s == 0.0) {
            sleep(Duration::from_millis(200));
        }
        sleep(SETTLING);
        window
    }

    fn load(&self, time: Duration) -> Load {
        let is_drawing = |name: &str| !is_analysis(name) && !is_rasteriser(name) && !name.starts_with("panogram-play");
        let kinds: [fn(&str) -> bool; 3] = [is_analysis, is_drawing, is_rasteriser];
        let cpu_s = || kinds.map(|is_counted| threads_cpu_s(self.0.id(), is_counted).expect("the window has closed"));
        let before_s = cpu_s();
        sleep(time);
        let after_s = cpu_s();
        let [analysis, drawing, rasteriser] =
            [0, 1, 2].map(|kind| (after_s[kind] - before_s[kind]) / time.as_secs_f64());
        Load { analysis, drawing, rasteriser }
    }

    fn minimised_load(&self) -> Option<Load> {
        let mut minimise = Command::new("xdotool");
        minimise.args(["search", "--name", "^Panogram$", "windowminimize"]).status().ok().filter(|it| it.success())?;
        sleep(Duration::from_secs(1));
        Some(self.load(MINIMISED))
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn is_analysis(thread: &str) -> bool {
    thread == "panogram-worker"
}

fn is_rasteriser(thread: &str) -> bool {
    thread.starts_with("llvmpipe")
}

fn print(name: &str, load: &Load) {
    let [analysis, drawing, rasteriser] = [load.analysis, load.drawing, load.rasteriser].map(|part| 100.0 * part);
    println!("  {name:28} analysis {analysis:5.2}%, drawing {drawing:5.2}%, software rasteriser {rasteriser:5.1}%");
}

/// Stereo tracks that never rest, each a band in every plot.
fn write_tracks(mix_file: &Path, folder: &Path) {
    std::fs::create_dir(folder).unwrap();
    let mut mix = vec![[0.0; 2]; SONG_S as usize * RATE_HZ];
    for index in 0..TRACKS {
        let places = [-40.0, 8.0].map(|angle_deg| Placement::panned(angle_deg + f32::from(index)));
        let track = pluck_mix(100 * u64::from(index), &places, SONG_S, RATE_HZ as f32);
        mix.as_flattened_mut().iter_mut().zip(track.as_flattened()).for_each(|(sum, sample)| *sum += 0.2 * sample);
        material::write_wav(&folder.join(format!("Track {index}.wav")), &track, SONG_S as usize);
    }
    material::write_wav(mix_file, &mix, SONG_S as usize);
}

pub fn against_release() {
    let Some(release) = std::env::var_os("PANOGRAM_RELEASE").filter(|_| std::env::var_os("DISPLAY").is_some()) else {
        return println!("  this needs a display, and PANOGRAM_RELEASE set to the command of another build");
    };
    let (own, folder) = (OsStr::new(env!("CARGO_BIN_EXE_panogram")), tempfile::TempDir::new().unwrap());
    let [band, mix, tracks] = ["band.wav", "mix.wav", "tracks"].map(|name| folder.path().join(name));
    material::write_wav(&band, &material::band(1), SONG_S as usize);
    write_tracks(&mix, &tracks);
    let measure = |name: &str, program: &OsStr, arguments: &[&OsStr]| {
        let window = Window::open(program, arguments, &folder.path().join(name));
        let load = window.load(MEASURED);
        print(name, &load);
        window.minimised_load().inspect(|load| print("  minimised", load));
        load
    };
    let before = measure("the other build", &release, &[band.as_ref()]);
    let now = measure("this build", own, &[band.as_ref()]);
    let linked = measure("this build, with 32 tracks", own, &[mix.as_ref(), "--tracks".as_ref(), tracks.as_ref()]);
    println!(
        "  against the other build: drawing {:.2}×, and with tracks {:.2}×",
        now.drawing / before.drawing,
        linked.drawing / before.drawing
    );
    println!(
        "  analysis {:.2}×, and both together {:.2}×",
        now.analysis / before.analysis,
        (now.analysis + now.drawing) / (before.analysis + before.drawing)
    );
}
