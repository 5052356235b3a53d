//! Gives each track the shortest name that no other has.

use std::path::Path;

use panogram_report::text::one_line;

use crate::cli::inputs::Origin;

/// `Room`, or else `Drums/Room`, or else `Drums/Room.wav`, or else that with a number.
pub fn distinct(root: &Path, origins: &[Origin]) -> Vec<String> {
    let choices: Vec<[String; 3]> = origins.iter().map(|origin| choices(root, origin)).collect();
    let mut names: Vec<String> = choices.iter().map(|[shortest, ..]| shortest.clone()).collect();
    for longer in [1, 2] {
        for track in clashing(&names) {
            names[track].clone_from(&choices[track][longer]);
        }
    }
    for (number, track) in (1..).zip(clashing(&names)) {
        names[track] += &format!(" ({number})");
    }
    names
}

fn choices(root: &Path, origin: &Origin) -> [String; 3] {
    let path = origin.paths()[0];
    let within = path.strip_prefix(root).unwrap_or(path);
    let folders: String = within.parent().into_iter().flatten().map(|it| format!("{}/", it.display())).collect();
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = Some(origin.song_name()).filter(|stem| !stem.is_empty()).unwrap_or_else(|| file_name.to_string());
    [stem.clone(), format!("{folders}{stem}"), format!("{folders}{file_name}")]
}

/// The indexes of the names that would be printed like another.
fn clashing(names: &[String]) -> Vec<usize> {
    let shown: Vec<String> = names.iter().map(|name| one_line(name)).collect();
    (0..names.len()).filter(|&index| shown.iter().filter(|&other| *other == shown[index]).count() > 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_grows_only_until_it_is_distinct() {
        let files = ["a/Kick.wav", "a/Room.wav", "b/c/Room.wav", "Pad.wav", "Pad.flac", "x\ty.wav", "x\ny.wav"];
        let origins = files.map(|file| Origin::File(Path::new("stems").join(file)));
        assert_eq!(
            distinct(Path::new("stems"), &origins),
            ["Kick", "a/Room", "b/c/Room", "Pad.wav", "Pad.flac", "x\ty.wav (1)", "x\ny.wav (2)"]
        );
    }
}
