//! Reads each track once from end to end, and finds where it starts in the mix.

use std::path::Path;
use std::sync::Arc;

use panogram_analysis::tracks::offsets::{self, Basis, Blocks, Evidence, Excerpts, Reach, Scale, Search, Start};
use panogram_audio_file::remark::Remark;
use rayon::iter::{IntoParallelRefIterator, IntoParallelRefMutIterator, ParallelIterator};

use super::Notes;
use super::stream::TrackStream;
use crate::cli::failure::{Failure, name};
use crate::cli::frames::Files;
use crate::cli::progress::Bar;
use crate::cli::reading::Recording;

/// This many tracks are looked for in one reading of the mix. Each takes up to 8 MB at 48 kHz.
const BATCH_TRACKS: usize = 16;
const READ_FRAMES: usize = 8192;
/// A time stamp that lies farther from the mix's, a week, is no time at all.
const MAX_STAMP_S: f64 = 7.0 * 86_400.0;

pub struct LinedUp {
    pub files: Arc<Files>,
    pub start: Start,
}

/// The tracks that can be read to their ends. All of the mix is searched, whatever excerpt is analysed.
pub fn line_up(tracks: Vec<Arc<Files>>, mix: &Recording, notes: &mut Notes) -> Result<Vec<LinedUp>, Failure> {
    let bar = Bar::new(&format!("Lining up {} tracks with {}", tracks.len(), mix.name));
    let scale = Scale::new(mix.sample_rate_hz);
    // A master has often lost its stamp, and the tracks' stamps still tell how they lie to each other.
    let earliest_s = || tracks.iter().filter_map(|files| files.time_stamp_s()).reduce(f64::min);
    let origin_s = mix.files.time_stamp_s().or_else(earliest_s).unwrap_or(0.0);
    let (mut readable, mut evidence) = (Vec::new(), Vec::<Evidence>::new());
    let mut mix_frames = 0;
    for (index, batch) in tracks.chunks(BATCH_TRACKS).enumerate() {
        bar.show((index * BATCH_TRACKS) as f64 / tracks.len() as f64);
        let prepare = |files: &Arc<Files>| {
            let (excerpts, remarks) = read_through(files, &scale, mix.sample_rate_hz)?;
            let stamp_s = files.time_stamp_s().map(|stamp_s| stamp_s - origin_s).filter(|it| it.abs() < MAX_STAMP_S);
            let stamp = stamp_s.map(|stamp_s| (stamp_s * mix.sample_rate_hz).round() as i64);
            Ok((Search::new(&scale, excerpts, stamp, &evidence), remarks))
        };
        let mut searches = Vec::new();
        for (files, prepared) in batch.iter().zip(batch.par_iter().map(prepare).collect::<Vec<_>>()) {
            match prepared {
                Ok((search, remarks)) => {
                    notes.others.extend(remarks);
                    notes
                        .others
                        .extend(search.is_silent().then(|| format!("{}: note: it is silent", files.origin().name())));
                    readable.push(files.clone());
                    searches.push(search);
                }
                Err(failure) => notes.leave_out(failure),
            }
        }
        mix_frames = look_for(searches.iter_mut().collect(), Reach::Expected, mix, &scale)?;
        let unsettled: Vec<_> = searches.iter_mut().filter(|search| !search.is_settled(mix_frames)).collect();
        if !unsettled.is_empty() {
            look_for(unsettled, Reach::Elsewhere, mix, &scale)?;
        }
        evidence.extend(searches.iter().map(Search::evidence));
    }
    let starts = offsets::choose(&evidence, mix_frames, &scale);
    Ok(readable.into_iter().zip(starts).map(|(files, start)| LinedUp { files, start }).collect())
}

/// A track's excerpts, and any damage found in it. That it is mono or lossy is not worth a remark.
fn read_through(files: &Files, scale: &Scale, sample_rate_hz: f64) -> Result<(Excerpts, Vec<String>), Failure> {
    let mut stream = TrackStream::new(files, sample_rate_hz, 0)?;
    let (mut excerpts, mut frames) = (Excerpts::new(scale), Vec::new());
    loop {
        stream.read(READ_FRAMES, &mut frames)?;
        if frames.is_empty() {
            break;
        }
        excerpts.push(&frames);
    }
    let remarks = stream.frames.remarks().into_iter();
    let worth_telling = remarks.filter(|told| !matches!(told.remark, Remark::Mono | Remark::Lossy));
    Ok((excerpts, worth_telling.map(|told| told.to_string()).collect()))
}

/// Reads the mix once, and returns its length in frames.
fn look_for(mut searches: Vec<&mut Search>, reach: Reach, mix: &Recording, scale: &Scale) -> Result<i64, Failure> {
    let mut look_in = |block: &offsets::Block| searches.par_iter_mut().for_each(|search| search.look_in(block, reach));
    let mut blocks = Blocks::new(scale);
    let mut source = mix.files.frames(mix.excerpt.channels)?;
    while let Some(frames) = source.next()? {
        blocks.push(frames, &mut look_in);
    }
    Ok(blocks.finish(look_in))
}

/// Says which tracks do not start with the mix: in one line, if that holds for all alike.
pub fn notes(tracks: &[LinedUp], folder: &Path, mix: &Recording) -> Vec<String> {
    let when = |Start { offset_frames, basis }: Start| {
        let side = if offset_frames > 0 { "after" } else { "before" };
        let how = match basis {
            Basis::Stamp => "by time stamp",
            Basis::Audio => "as the audio shows",
            Basis::Assumed => "judging by the other tracks",
        };
        format!("{:.3} s {side} the start of the mix, {how}", offset_frames.abs() as f64 / mix.sample_rate_hz)
    };
    let mut moved = tracks.iter().filter(|track| track.start.offset_frames != 0);
    if tracks.len() > 1 && tracks.iter().all(|track| track.start.offset_frames == tracks[0].start.offset_frames) {
        let found = moved.find(|track| track.start.basis != Basis::Assumed);
        return Vec::from_iter(found.map(|it| format!("{}: note: its tracks start {}", name(folder), when(it.start))));
    }
    moved.map(|track| format!("{}: note: it starts {}", track.files.origin().name(), when(track.start))).collect()
}
