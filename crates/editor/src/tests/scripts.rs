//! Names in scripts that the editor's own typeface lacks.

use super::*;

/// The pixels of the row of a source with this name.
fn row_of(name: &str) -> egui::ColorImage {
    let mut rig = Rig::new();
    rig.change_state(|state| state.add_name(SavedPosition { name: name.to_owned(), ..SavedPosition::default() }));
    rig.painted().region(&rig.row(name), None)
}

#[test]
#[ignore = "it needs the system's fonts, which .ci/run installs"]
fn names_in_seven_scripts_are_drawn_with_the_systems_fonts() {
    // Letters that no font has all look the same, so two names of one length must differ.
    let pairs = [
        ["ギター", "ベース"],
        ["吉他", "钢琴"],
        ["기타", "드럼"],
        ["בס ראשי", "קו ימני"],
        ["صوت رئيسي", "طبل يساري"],
        ["กลอง", "เพลง"],
        ["तबला", "सरगम"],
    ];
    for pair in pairs {
        let [first, second] = pair.map(row_of);
        assert!(first != second, "{pair:?}");
    }
}

#[test]
fn a_long_title_keeps_its_end() {
    let title = format!("{} final mix v7.wav", "A song with a very long name".repeat(9));
    let (editor, size) = Picture::of_whole(BAND.clone(), SavedState::default(), title).into_editor();
    let texts = Rig::around(editor, size, 1.0).texts();
    let (shown, _) = texts.iter().find(|(text, _)| text.starts_with("A song")).unwrap();
    assert!(shown.contains('…') && shown.ends_with("final mix v7.wav"), "{shown}");
}
