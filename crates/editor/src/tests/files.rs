//! Exports, the reference, and the song that the standalone window plays.

use std::path::{Path, PathBuf};

use panogram_audio_file::wav_writer::{SampleFormat, StereoWav};
use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use tempfile::TempDir;

use super::*;
use crate::deck::Song;
use crate::tasks::dialog::Question;

impl Rig {
    /// Each dialog stays open until an answer is sent, and its question can be received.
    pub(super) fn script_dialogs(
        &mut self,
    ) -> (crossbeam_channel::Receiver<Question>, crossbeam_channel::Sender<Answer>) {
        let ((ask, questions), (answer, answers)) = (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
        self.harness.state_mut().tasks.ask = Arc::new(move |question| {
            let _ = ask.send(question);
            let answers = answers.clone();
            Box::new(move || answers.recv().unwrap_or(Answer::Cancelled))
        });
        (questions, answer)
    }

    pub(super) fn export(&mut self, what: &str) {
        self.click("Export");
        self.click(what);
    }

    pub(super) fn load_reference(&mut self, answer: Answer) {
        self.script_dialogs().1.send(answer).unwrap();
        self.click("Compare");
        self.click(if self.state().reference.is_some() { "Replace…" } else { "Load a reference…" });
    }

    fn playing(song: Song, open_song: OpenSong) -> (Self, Arc<Mutex<PlayerState>>) {
        let deck = Arc::new(Mutex::new(PlayerState { song: Arc::new(song), ..PlayerState::default() }));
        (Self::around(Self::editor_on(&BAND).with_deck(deck.clone(), open_song), [1200.0, 830.0], 1.0), deck)
    }
}

fn json_in(path: PathBuf) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn the_editor_goes_on_while_the_save_dialog_is_open_and_the_file_has_the_moment_asked_for() {
    let mut rig = Rig::new();
    let folder = TempDir::new().unwrap();
    let (questions, answer) = rig.script_dialogs();
    rig.change_state(|state| state.song_name = "Rock/Roll: take 2".into());
    rig.export("Save JSON");
    assert_eq!(questions.try_recv(), Ok(Question::Save { name: "Rock-Roll- take 2".into(), extension: "json" }));
    rig.export("Save CSV");
    assert!(rig.shows("A file dialog is open already") && questions.is_empty());
    rig.click("Reset");
    answer.send(Answer::Chosen(folder.path().join("mine"))).unwrap();
    rig.wait_for("mine.json");
    let json = json_in(folder.path().join("mine.json"));
    assert_eq!(
        (json["sources"].as_array().unwrap().len(), json["resting"][0]["last_heard_s"].as_f64()),
        (5, Some(66.0))
    );

    *rig.shared.timeline.lock() = BAND.clone();
    rig.settle();
    for (reply, notice) in
        [(Answer::Cancelled, "Not saved"), (Answer::Chosen(folder.path().join("no/such.csv")), "Could not save")]
    {
        answer.send(reply).unwrap();
        rig.export("Save CSV");
        rig.wait_for(notice);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn with_no_dialog_the_layout_is_saved_in_the_usual_folder_with_its_names() {
    let mut rig = Rig::new();
    let folder = TempDir::new().unwrap();
    let usual = folder.path().join("made on demand");
    rig.harness.state_mut().tasks.folder = Some(usual.clone());
    rig.harness.state_mut().tasks.ask = Arc::new(|_| Box::new(|| Answer::Unavailable));
    rig.name(0.0, "=Kick, \"bass\"");
    for (what, name) in [("JSON", "001.json"), ("JSON", "002.json"), ("CSV", "001.csv"), ("PNG", "001.png")] {
        rig.export(&format!("Save {what}"));
        rig.wait_for(&format!("layout-{name}"));
    }
    assert_eq!(json_in(usual.join("layout-002.json"))["sources"][2]["name"], "=Kick, \"bass\"");
    assert!(std::fs::read_to_string(usual.join("layout-001.csv")).unwrap().contains(r#","'=Kick, ""bass""","#));
    assert!(std::fs::read(usual.join("layout-001.png")).unwrap().starts_with(b"\x89PNG"));

    rig.harness.state_mut().tasks.folder = Some(usual.join("layout-001.png"));
    rig.export("Save CSV");
    rig.wait_for("Could not save");

    rig.click("Export");
    rig.harness.get_by_label("Copy as text").click_accesskit();
    rig.harness.step();
    let copied = &rig.harness.output().platform_output.commands;
    assert!(
        matches!(&copied[..], [egui::OutputCommand::CopyText(text)] if text.contains("R 33.0°") && text.contains("Kick")),
        "{copied:?}"
    );
}

#[test]
fn an_audio_reference_is_saved_with_the_project_and_outlives_its_file() {
    let mut rig = Rig::new();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("last week.wav");
    let mut wav = StereoWav::create(&path, 48_000, SampleFormat::Float).unwrap();
    wav.write(&pluck_mix(1, &[0.0, 36.0].map(Placement::panned), 3.0, 48_000.0)).unwrap();
    wav.finish().unwrap().commit().unwrap();
    rig.load_reference(Answer::Chosen(path));
    rig.wait_for("Against last week.wav");
    drop(folder);

    let mut reopened = Rig::new();
    reopened.change_state(|state| *state = SavedState::from_json(&rig.state().to_json()));
    assert!(
        reopened.shows("Moved: source 5, from R 36.0° to R 33.0°") && reopened.shows("Appeared: source 1 at L 45.0°")
    );
    assert!(reopened.state().reference == rig.state().reference && rig.state().reference.unwrap().bands.len() == 31);
    reopened.click("Meters");
    reopened.event(Event::PointerMoved(reopened.rect("Meters by band").center()));
    reopened.wait_for("Correlation +0.40, reference +0.");
    reopened.click("Compare");
    reopened.click("Remove");
    assert!(reopened.state().reference.is_none() && !reopened.shows("Against"));
}

#[test]
fn a_reference_that_is_cut_off_is_loaded_with_a_warning() {
    let mut rig = Rig::new();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("cut.wav");
    let mut wav = StereoWav::create(&path, 48_000, SampleFormat::Float).unwrap();
    wav.write(&pluck_mix(1, &[Placement::panned(0.0)], 2.0, 48_000.0)).unwrap();
    wav.finish().unwrap().commit().unwrap();
    std::fs::File::options().write(true).open(&path).unwrap().set_len(8 * 48_100).unwrap();
    rig.load_reference(Answer::Chosen(path));
    rig.wait_for("cut.wav: the file is cut off; the first 1.0 s were read");
    assert!(rig.state().reference.is_some());
}

#[test]
fn the_next_editor_tells_of_a_task_that_failed_after_the_last_one_closed() {
    let closed = Rig::new();
    let tasks = &closed.editor().tasks;
    let reopened = || Rig::around(Rig::editor_on(&BAND).with_task_status(tasks.task_status.clone()), USUAL_SIZE, 1.0);
    tasks.load(super::tasks::Purpose::Reference, "gone.wav".into());
    wait_until(|| tasks.task_status.lock().notice.is_some());
    assert!(reopened().shows("gone.wav: "));
    assert!(!reopened().shows("gone.wav: "), "it is told once");
}

#[test]
fn an_export_is_a_reference_and_with_no_dialog_its_path_is_typed_and_a_bad_file_changes_nothing() {
    let mut rig = Rig::new();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("before.json");
    rig.script_dialogs().1.send(Answer::Chosen(path.clone())).unwrap();
    rig.export("Save JSON");
    rig.wait_for("Saved");
    rig.load_reference(Answer::Unavailable);
    rig.wait_for("type or paste the path");
    rig.type_in(&format!("\"{}\"", path.display()));
    rig.wait_for("No source moved, appeared or went");

    let reference = rig.state().reference;
    for (content, cause) in [("{\"mood\": 3}", "missing field `sources`"), ("hello", "not an audio file")] {
        std::fs::write(&path, content).unwrap();
        rig.load_reference(Answer::Chosen(path.clone()));
        rig.wait_for(cause);
        assert_eq!(rig.state().reference, reference);
    }
}

#[test]
fn the_song_strip_seeks_pauses_plays_a_finding_and_says_when_there_is_no_sound() {
    let (mut rig, deck) = Rig::playing(Song { duration_s: 200.0, ..Song::default() }, Arc::new(|_, _| Ok(Vec::new())));
    rig.click("Whole song");
    rig.click("Pause");
    let PlayerState { seek_s, is_paused, .. } = deck.lock().clone();
    assert!((seek_s.unwrap() - 100.0).abs() < 0.5 && is_paused && !rig.shows("No sound"));
    rig.click("Go to 1:10–1:12");
    assert!(deck.lock().seek_s == Some(70.0) && rig.shows("Pause") && rig.editor().frozen.is_none());
    deck.lock().silence = Some("there is no output device".into());
    rig.settle();
    assert!(rig.shows("No sound: there is no output device"));
}

#[test]
fn another_song_is_opened_by_the_button_or_the_keys_with_progress_that_can_be_stopped() {
    let (report, outcomes) = crossbeam_channel::unbounded();
    let read_until_stopped: OpenSong = Arc::new(move |path: &Path, progress| {
        wait_until(|| !progress(0.4));
        report.send(path.to_owned())?;
        Ok(Vec::new())
    });
    let (mut rig, deck) = Rig::playing(Song { name: "first".into(), ..Song::default() }, read_until_stopped);
    let (questions, answer) = rig.script_dialogs();
    let by_keys = |rig: &mut Rig| rig.harness.key_press_modifiers(Modifiers::COMMAND, egui::Key::O);
    for open in [by_keys, |rig: &mut Rig| rig.click("Open")] {
        answer.send(Answer::Chosen("music/second.flac".into())).unwrap();
        open(&mut rig);
        rig.wait_for("Analysing second.flac: 40%");
        rig.click("Stop");
        assert_eq!(outcomes.recv_timeout(Duration::from_secs(120)).unwrap(), Path::new("music/second.flac"));
    }

    rig.name(0.0, "Vocal");
    deck.lock().song = Arc::new(Song { name: "second".into(), ..Song::default() });
    rig.settle();
    assert!(rig.state().names.is_empty() && rig.shared.timeline.lock().columns.is_empty());
    *rig.shared.timeline.lock() = BAND.clone();
    rig.settle();
    rig.export("Save PNG");
    assert_eq!(questions.try_iter().last(), Some(Question::Save { name: "second".into(), extension: "png" }));
}

#[test]
fn an_exported_span_is_cut_at_a_loop_and_never_runs_backwards() {
    let mut timeline = BAND.clone();
    timeline.note_transport(7.0, Transport { position_s: Some(20.0), ..timeline.clocks[0].transport }, Some(0.0));
    let mut rig = Rig::on(&timeline);
    rig.change_state(|state| state.since_reset = true);
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("looped.json");
    rig.script_dialogs().1.send(Answer::Chosen(path.clone())).unwrap();
    rig.export("Save JSON");
    rig.wait_for("Saved");
    let report: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let spans_s: Vec<[f64; 2]> = serde_json::from_value(report["sources"][0]["active_s"].clone()).unwrap();
    assert_eq!(spans_s.iter().map(|span_s| span_s.map(f64::round)).collect::<Vec<_>>(), [[20.0, 29.0], [60.0, 67.0]]);
}
