//! Where the controls are. A host sees only pixels, so this asks a second editor that has no window.

use std::sync::{Arc, LazyLock};

use egui::{Pos2, Ui, UiBuilder};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use panogram_editor::{Editor, Instance};
use panogram_live::{Threads, Transport};

use super::playback::{RATE_HZ, mix};
use crate::host::wait_until;
use crate::planar;

pub const SIZE: [u32; 2] = [1000, 640];
pub const ANGLES_DEG: [f32; 2] = [-30.0, 25.0];
/// The next two are in the first row of the list, which is the leftmost source's. The last shows once that is selected.
const LABELS: [&str; 6] = ["Freeze", "Pin", "Since Reset", "Listen to Source", " at L ", "Rename"];

static PLACES: LazyLock<[Pos2; 6]> = LazyLock::new(|| {
    let instance = Arc::<Instance>::default();
    let (_threads, mut tap) = Threads::start(&instance.shared).unwrap();
    let draw = |ui: &mut Ui, editor: &mut Editor| {
        editor.ui(&mut ui.new_child(UiBuilder::new().max_rect(ui.ctx().content_rect())))
    };
    let mut harness =
        Harness::builder().with_size(SIZE.map(|side| side as f32)).build_ui_state(draw, Editor::new(instance));
    let mix = mix(&ANGLES_DEG);
    let mut blocks = mix.chunks(2400).cycle();
    wait_until("both sources are listed", || {
        let rolling = Transport { sample_rate_hz: RATE_HZ, is_playing: true, ..Transport::default() };
        let mut block = planar(blocks.next().unwrap(), 2);
        tap.process(&mut block.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), rolling);
        harness.step();
        harness.query_all_by_label_contains("Listen to Source").count() == 2
    });
    harness.run_steps(4);
    LABELS.map(|label| {
        if label == "Rename" {
            harness.get_by_label_contains(" at L ").click();
            harness.run_steps(4);
        }
        let found = harness.query_all_by_label_contains(label);
        found.map(|node| node.rect().center()).min_by(|a, b| a.y.total_cmp(&b.y)).unwrap()
    })
});

/// The middle of a control, in an editor of `SIZE`.
pub fn place(label: &str) -> Pos2 {
    PLACES[LABELS.iter().position(|&known| known == label).unwrap()]
}
