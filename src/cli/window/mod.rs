//! The standalone window of `panogram view`: the editor, with a player in place of a host.

mod loading;
mod player;
mod remembered;
mod speaker;
mod spool;

use std::io;
use std::path::Path;
use std::sync::Arc;

use nice_plug_egui::baseview::dpi::LogicalSize;
use nice_plug_egui::{EguiWindow, EguiWindowSettings};
use panogram_audio_file::whole::Progress;
use panogram_editor::platform::window::{NO_POLLING, Windowed};
use panogram_editor::state::SMALLEST_SIZE;
use panogram_editor::{Editor, Instance};
use panogram_live::Threads;
use panogram_live::link::Registry;

use self::player::Player;
use self::remembered::Remembered;
use self::speaker::Speaker;
use super::failure::Failure;
use super::reading::Recording;
use super::tracks::Folder;

/// Plays the recording with the tracks in `folder`, or the demo mix, in the editor until its window is closed. The inner
/// error says why there can be no window.
pub fn open(
    recording: Option<&mut Recording>,
    folder: Option<&Folder>,
    title: &str,
) -> Result<Result<(), String>, Failure> {
    if cfg!(all(unix, not(target_os = "macos"))) && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        return Ok(Err("there is no display: DISPLAY is not set".to_owned()));
    }
    if let Some(reason) = panogram_editor::platform::macos::too_old() {
        return Ok(Err(reason.to_owned()));
    }
    let registry = Arc::<Registry>::default();
    let (song, spool) = loading::first(recording, folder, title, &registry)?;
    let remembered = Remembered::load(Remembered::usual_path());
    let [width, height] = remembered.state.size;
    let instance = Arc::new(Instance::within(registry));
    // Outside a host there is no master to send to.
    instance.change_state(|state| {
        state.clone_from(&remembered.state);
        state.sends = false;
    });

    let about_threads = |error: io::Error| Failure::Message(format!("cannot start playing: {error}"));
    let (_threads, tap) = Threads::start(&instance.shared).map_err(about_threads)?;
    let player = Player::start(song, spool, tap, Box::new(Speaker::open)).map_err(about_threads)?;
    let songs = player.songs.clone();
    let open_song = Arc::new(move |path: &Path, progress: Progress| loading::another(path, progress, &songs));
    let editor = Editor::new(instance.clone()).with_deck(player.deck.clone(), open_song);
    // The title cannot be changed later, so the song's name is in the strip.
    let settings = EguiWindowSettings::new()
        .with_title("Panogram")
        .with_size(LogicalSize::new(width, height))
        .with_min_size(Some(LogicalSize::new(SMALLEST_SIZE[0], SMALLEST_SIZE[1])))
        .with_repaint_poll_interval(NO_POLLING);
    // SAFETY: this process has no other user of the windowing library, as a host might.
    unsafe { nice_plug_egui::baseview::assume_standalone_in_process() };
    Ok(std::thread::scope(|scope| {
        let (_while_open, closed) = crossbeam_channel::bounded(0);
        scope.spawn(move || remembered.follow(&instance, &closed));
        let window = EguiWindow::create(settings, Windowed::new(editor, false));
        window.and_then(|window| window.run_until_closed()).map_err(|error| error.to_string())
    }))
}
