//! The editor in a real window of the host's, under a real pointer and keyboard, while audio plays.
//!
//! These tests move the pointer, so they are ignored unless asked for. `cargo xtask hosts` and
//! `cargo xtask wine` run them on a display of their own.

mod daw;
#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod desktop;
mod places;
mod playback;

use clack_extensions::render::RenderMode;
use egui::{pos2, vec2};
use serde_json::json;

use self::daw::Daw;
use self::places::{ANGLES_DEG, SIZE, place};
use self::playback::Block;

/// The keys that the tests press.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Key {
    Space,
    Enter,
    Shift,
    Ctrl,
    Q,
}

#[test]
#[ignore = "needs a display"]
fn it_opens_resizes_hides_and_reopens() {
    let mut daw = Daw::open(&ANGLES_DEG);
    daw.pins_with(ANGLES_DEG[0]);
    if let Some(path) = std::env::var_os("PANOGRAM_SCREENSHOT") {
        daw.save_picture(path.as_ref());
    }

    let corner = pos2(SIZE[0] as f32, SIZE[1] as f32) - vec2(5.0, 5.0);
    daw.press_at(corner);
    daw.point_at(corner - vec2(100.0, 60.0));
    daw.wait_until("the corner has resized the host's window", |daw| daw.size == [SIZE[0] - 100, SIZE[1] - 60]);
    daw.release();
    daw.resize([1100, 700]);
    daw.wait_until("the host's size is saved", |daw| daw.host.settings()["size"] == json!([1100.0, 700.0]));
    daw.close_editor();
    daw.open_editor();
    assert_eq!(daw.size, [1100, 700]);
    daw.resize(SIZE);

    daw.hide_editor();
    daw.show_editor();
    daw.click("Since Reset");
    daw.wait_until("it answers a click", |daw| daw.host.settings()["since_reset"] == true);
    // With the pointer at rest on nothing, only the audio can change the picture.
    daw.point_at(pos2(1200.0, 900.0));
    daw.run_for_s(1.0);
    for _ in 0..3 {
        let before = daw.picture();
        daw.wait_until("the picture moves", |daw| daw.picture() != before);
    }
}

#[test]
#[ignore = "needs a display"]
fn a_hidden_editor_analyses_nothing() {
    let mut daw = Daw::open(&[0.0]);
    daw.click("Since Reset");
    daw.pins_with(0.0);
    daw.hide_editor();
    daw.playback.change_to(&[35.0, -20.0]);
    daw.play_for_s(5.0);
    // Longer than what a closed editor keeps.
    daw.playback.change_to(&[-20.0]);
    daw.playback.set_pace(4.0, 1);
    daw.play_for_s(14.0);
    daw.playback.set_pace(1.0, 1);
    daw.show_editor();
    let heard_deg = daw.pins_with(-20.0);
    assert!(heard_deg.iter().all(|&angle_deg| angle_deg < 30.0), "{heard_deg:?}");
}

/// The energy of the output that is left when a source at `angle_deg` is cancelled.
fn energy_without(blocks: &[Block], angle_deg: f32) -> f32 {
    let (sin, cos) = (angle_deg + 45.0).to_radians().sin_cos();
    let frames = blocks.iter().flat_map(|block| block.output[0].iter().zip(&block.output[1]));
    frames.map(|(left, right)| (left * sin - right * cos).powi(2)).sum()
}

impl Daw {
    /// Waits for two unbroken seconds in which one source is 20 dB above the other. A busy machine may break some.
    #[track_caller]
    fn hear_only(&mut self, source: usize) {
        self.playback.take_blocks();
        let mut heard = Vec::new();
        self.wait_until("one source is heard steadily", |daw| {
            for block in daw.playback.take_blocks() {
                if block.is_exact { heard.clear() } else { heard.push(block) }
            }
            let Some(start) = heard.len().checked_sub(200) else { return false };
            let [wanted, other] = [1 - source, source].map(|index| energy_without(&heard[start..], ANGLES_DEG[index]));
            wanted > 100.0 * other
        });
    }

    /// Checks that once the output has been the input for half a second, it stays so.
    #[track_caller]
    fn hear_the_input(&mut self) {
        let mut exact_blocks = 0;
        self.wait_until("the output is the input", |daw| {
            for block in daw.playback.take_blocks() {
                exact_blocks = if block.is_exact { exact_blocks + 1 } else { 0 };
            }
            exact_blocks > 50
        });
        assert!(self.play_for_s(1.0).iter().all(|block| block.is_exact));
    }
}

#[test]
#[ignore = "needs a display"]
fn listen_gives_the_chosen_source_steadily_even_in_bursts_and_then_the_input_again() {
    let mut daw = Daw::open(&ANGLES_DEG);
    ANGLES_DEG.into_iter().for_each(|angle_deg| drop(daw.pins_with(angle_deg)));
    daw.press_at(place("Listen to Source"));
    daw.hear_only(0);
    daw.set_key(Key::Shift, true);
    daw.hear_only(1);
    daw.set_key(Key::Shift, false);
    daw.release();
    daw.hear_the_input();

    // 200 ms at once.
    daw.playback.set_pace(1.0, 20);
    daw.play_for_s(1.0);
    daw.press_at(place("Listen to Source"));
    daw.hear_only(0);
    daw.release();
    daw.hear_the_input();
}

#[test]
#[ignore = "needs a display"]
fn a_held_listen_reaches_neither_a_render_nor_a_bypassed_output() {
    let mut daw = Daw::open(&ANGLES_DEG);
    ANGLES_DEG.into_iter().for_each(|angle_deg| drop(daw.pins_with(angle_deg)));
    daw.press_at(place("Listen to Source"));
    // One render is known only by the host's word, and the other only by its pace.
    for (mode, speed) in [(RenderMode::Offline, 1.0), (RenderMode::Realtime, 2.0)] {
        daw.hear_only(0);
        daw.restart(mode, speed);
        assert!(daw.play_for_s(4.0 * speed).iter().all(|block| block.is_exact), "{mode:?}");
        daw.restart(RenderMode::Realtime, 1.0);
    }
    daw.hear_only(0);
    daw.set("Bypass", 1.0);
    daw.hear_the_input();
    daw.set("Bypass", 0.0);
    daw.hear_only(0);
}

#[test]
#[ignore = "needs a display"]
fn freeze_and_reset_follow_the_host_and_the_host_hears_of_freezing_and_of_edits() {
    let mut daw = Daw::open(&[35.0, -20.0]);
    daw.click("Freeze");
    daw.expect_gesture("Freeze", 1.0);
    daw.close_editor();
    daw.open_editor();
    daw.expect_gesture("Freeze", 0.0);
    // The click switches it off only if the host's switch has frozen the editor.
    daw.set("Freeze", 1.0);
    daw.click("Freeze");
    daw.expect_gesture("Freeze", 0.0);
    daw.click("Since Reset");
    daw.expect_gesture("Settings changed", 1.0);

    daw.pins_with(35.0);
    daw.playback.change_to(&[-20.0]);
    daw.play_for_s(2.0);
    assert!(daw.pins_with(-20.0).iter().any(|&angle_deg| angle_deg > 30.0));
    daw.set("Reset", 1.0);
    daw.play_for_s(1.0);
    assert!(daw.pins_with(-20.0).iter().all(|&angle_deg| angle_deg < 30.0));
}

#[test]
#[ignore = "needs a display"]
fn keys_reach_the_host_except_while_a_name_is_typed() {
    let mut daw = Daw::open(&ANGLES_DEG);
    ANGLES_DEG.into_iter().for_each(|angle_deg| drop(daw.pins_with(angle_deg)));
    daw.tap_keys(&[Key::Space]);
    daw.set_key(Key::Ctrl, true);
    daw.tap_keys(&[Key::Q]);
    daw.set_key(Key::Ctrl, false);
    daw.expect_keys(&[Key::Space, Key::Ctrl, Key::Q]);

    daw.click(" at L ");
    daw.click("Rename");
    daw.tap_keys(&[Key::Q, Key::Space, Key::Q, Key::Enter]);
    daw.wait_until("the name is saved", |daw| daw.host.settings()["names"][0]["name"] == "q q");
    daw.run_for_s(0.5);
    daw.tap_keys(&[Key::Space]);
    daw.expect_keys(&[Key::Space]);
}
