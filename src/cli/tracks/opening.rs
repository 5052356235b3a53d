//! Opens a folder's files as tracks. The two halves of a split pair are one.

use std::path::PathBuf;

use super::Notes;
use crate::cli::frames::{Files, OpenFile};
use crate::cli::inputs::Origin;

/// Pairs the files by their names alone. `paths` must be sorted.
pub fn paired(paths: &[PathBuf]) -> Vec<Origin> {
    let is_whole =
        |pair: &Origin| pair.paths().iter().all(|&half| paths.binary_search_by(|it| it.as_path().cmp(half)).is_ok());
    let origin = |path: &PathBuf| match Origin::pair_by_name(path).filter(is_whole) {
        Some(pair) => (pair.paths()[0] == path).then_some(pair),
        None => Some(Origin::File(path.clone())),
    };
    paths.iter().filter_map(origin).collect()
}

/// One track, or none if it cannot be read, or two if the files turn out to be no pair.
pub fn open(origin: &Origin, notes: &mut Notes) -> Vec<Files> {
    let open = |path| OpenFile::open_track(path).map_err(|failure| notes.leave_out(failure)).ok();
    let files: Vec<OpenFile> = origin.paths().into_iter().filter_map(open).collect();
    match <[OpenFile; 2]>::try_from(files) {
        Ok([left, right]) => match mismatch(&left, &right) {
            None => vec![Files::Pair { left, right }],
            Some(cause) => {
                notes.others.push(format!("{}: note: they are read as two tracks, since {cause}", origin.name()));
                vec![Files::One(left), Files::One(right)]
            }
        },
        Err(files) => files.into_iter().map(Files::One).collect(),
    }
}

/// Why two files are not the halves of one recording.
fn mismatch(OpenFile { input: left, .. }: &OpenFile, OpenFile { input: right, .. }: &OpenFile) -> Option<&'static str> {
    if left.channels() > 1 || right.channels() > 1 {
        Some("they are not both mono")
    } else if left.sample_rate_hz() != right.sample_rate_hz() {
        Some("their sample rates differ")
    } else if left.time_stamp_s().zip(right.time_stamp_s()).is_some_and(|(left_s, right_s)| left_s != right_s) {
        Some("their time stamps differ")
    } else {
        None
    }
}
