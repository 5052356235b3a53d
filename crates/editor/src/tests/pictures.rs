//! Compares the main states with the pictures in `crates/editor/tests/pictures`. After a deliberate change, run with
//! `UPDATE_PICTURES=1` and look at the new ones.

use std::path::Path;

use egui::ColorImage;
use image::RgbaImage;
use panogram_report::readout::PositionUnit;
use panogram_report::reference::Reference;

use super::*;
use crate::render::canvas::encode;
use crate::state::SMALLEST_SIZE;

/// Pictures are compared, and kept, in blocks of this many points.
const BLOCK: u32 = 2;
/// No block may be further off than this squared distance in YIQ, which is 16 levels of grey. That
/// ignores how another CPU rounds, and still sees a single missing letter.
const TOLERANCE: f32 = 130.0;

fn shrink(picture: &ColorImage, block: u32) -> RgbaImage {
    let [width, height] = picture.size.map(|side| side as u32);
    let full = RgbaImage::from_raw(width, height, picture.as_raw().to_vec()).unwrap();
    image::imageops::thumbnail(&full, width / block, height / block)
}

/// A picture that is red where two of the same size differ, if they do.
fn differences(found: RgbaImage, expected: RgbaImage) -> Option<RgbaImage> {
    assert_eq!(found.dimensions(), expected.dimensions());
    // Small text is all edges, so those must count.
    let ignores_antialiasing = false;
    let base = Some(dify::cli::OutputImageBase::LeftImage);
    let (_, marked) = dify::diff::get_results(found, expected, TOLERANCE, ignores_antialiasing, None, &base, &None)?;
    Some(marked)
}

impl Rig {
    pub(super) fn painted(&self) -> ColorImage {
        self.canvas.lock().paint(&self.harness.ctx, self.harness.output())
    }

    #[track_caller]
    pub(super) fn assert_looks_like(&self, name: &str) {
        let full = self.painted();
        let found = shrink(&full, BLOCK * self.harness.ctx.pixels_per_point() as u32);
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let kept = root.join(format!("tests/pictures/{name}.png"));
        let renders = root.join("../../target/pictures");
        std::fs::create_dir_all(&renders).unwrap();
        std::fs::write(renders.join(format!("{name}.png")), encode(&full)).unwrap();
        if std::env::var_os("UPDATE_PICTURES").is_some() {
            found.save(&kept).unwrap();
        }
        if let Some(marked) = differences(found, image::open(kept).unwrap().into_rgba8()) {
            let path = renders.join(format!("{name}.changes.png"));
            marked.save(&path).unwrap();
            panic!("it has changed: see {}", path.display());
        }
    }
}

#[test]
fn erasing_any_one_label_fails_the_comparison() {
    let rig = Rig::new();
    let mut output = rig.harness.output().clone();
    output.shapes.retain(|clipped| !matches!(clipped.shape, egui::Shape::Text(_)));
    let wordless = shrink(&rig.canvas.lock().paint(&rig.harness.ctx, &output), BLOCK);
    let whole = shrink(&rig.painted(), BLOCK);
    let texts = rig.texts();
    assert!(texts.len() > 60);
    for (text, rect) in texts {
        let blocks = (rect / BLOCK as f32).expand(1.0);
        let [left, top, width, height] =
            [blocks.left(), blocks.top(), blocks.width(), blocks.height()].map(|blocks| blocks as u32);
        let around = |picture| image::imageops::crop_imm(picture, left, top, width, height).to_image();
        assert!(differences(around(&wordless), around(&whole)).is_some(), "{text}");
    }
}

#[test]
fn a_band_looks_the_same_at_scale_one_and_two() {
    Rig::new().assert_looks_like("band");
    Rig::around(Rig::editor_on(&BAND), USUAL_SIZE, 2.0).assert_looks_like("band-scale-2");
}

#[test]
fn waiting() {
    Rig::around(Rig::editor_on(&Timeline::default()), SMALLEST_SIZE, 1.0).assert_looks_like("waiting");
}

#[test]
fn smallest_with_settings() {
    let mut rig = Rig::around(Rig::editor_on(&BAND), SMALLEST_SIZE, 1.0);
    rig.assert_looks_like("smallest");
    rig.click("Settings");
    rig.leave();
    rig.assert_looks_like("settings");
}

#[test]
fn named_pinned_frozen_and_selected() {
    let mut rig = Rig::new();
    rig.name(-17.0, "Flute");
    rig.name(0.0, "Kick, snare, bass and the lead vocal");
    rig.click("Pin");
    rig.click("Freeze");
    rig.click("Flute at L 17.0°");
    rig.change_state(|state| {
        state.pinned[2].angle_deg = -8.0;
        state.time_in_bars = true;
        state.position_unit = PositionUnit::Knob;
    });
    rig.leave();
    rig.assert_looks_like("checking");
}

#[test]
fn since_reset_against_a_reference() {
    let mut earlier = BAND.moments.back().unwrap().layout.as_ref().clone();
    earlier.sources[1].angle_deg = -9.0;
    let mut rig = Rig::new();
    rig.change_state(|state| {
        state.reference = Some(Reference::of(&earlier, Path::new("earlier.wav")));
        state.since_reset = true;
        state.dividers.below_list = 0.5;
    });
    rig.assert_looks_like("reference");
}

#[test]
fn listening_to_a_band() {
    let mut rig = Rig::new();
    let from = rig.point("Pan by frequency", 10.0);
    rig.button(from, true);
    rig.event(Event::PointerMoved(from + vec2(0.0, 60.0)));
    rig.assert_looks_like("listening");
}

#[test]
fn a_crowded_mix_as_power_with_a_gap_and_boundaries() {
    let places: Vec<(f32, f32)> =
        (0..12u8).map(|index| (6.0 * f32::from(index) - 45.0, 60.0 * f32::from(index + 1))).collect();
    let mut tracks = made::tracks(&places);
    tracks[5].source.inverted = true;
    tracks[7].source.delay_ms = Some(14.0);
    let mut timeline = made::timeline(&tracks, 12.0);
    timeline.note_transport(7.0, Transport { position_s: Some(130.0), ..timeline.clocks[0].transport }, Some(0.8));
    let mut rig = Rig::on(&timeline);
    rig.click("Meters");
    rig.change_state(|state| (state.shows_power, state.shows_boundaries) = (true, true));
    rig.leave();
    rig.assert_looks_like("crowded");
}
