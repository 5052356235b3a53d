//! Which of a track's decoded frames are its audio, by its edit list or by iTunes' gapless tag.
//!
//! Symphonia applies neither and does not expose the edit list, so the encoder's priming would stay in.

use super::boxes::{self, FullBox};
use crate::container::bytes::{ByteOrder, position_of};
use crate::container::part::{MAX_CODER_DELAY_S, Part};
use crate::error::Result;
use crate::remark::Remark;

/// A stretch of the track that is played.
struct Edit {
    start_s: f64,
    /// Zero means all the rest.
    duration_s: f64,
}

pub struct Timing<'a> {
    pub movie: &'a [u8],
    pub track: &'a [u8],
    pub track_timescale: u64,
    /// Fragments lengthen a track beyond what its header states.
    pub is_fragmented: bool,
}

impl Timing<'_> {
    /// Sets the part's priming and length. Returns a remark if its edits cannot be followed.
    pub fn apply(&self, part: &mut Part) -> Result<Option<Remark>> {
        let rate_hz = f64::from(part.format.sample_rate_hz);
        let frames = |time_s: f64| (time_s * rate_hz).round() as u64;
        let coded_s = self.coded_s()?;
        let movie_tick_s = 1.0 / FullBox::read(boxes::require(self.movie, "mvhd")?)?.after_dates()?.max(1) as f64;
        let edits = self.edits(movie_tick_s)?;
        let is_primed_by_edit = edits.first().is_some_and(|edit| edit.start_s > 0.0);
        if let Some(tag) = Gapless::find(self.movie).filter(|_| !is_primed_by_edit && part.format.codec.is_lossy()) {
            let stated_s = tag.priming_frames.saturating_add(tag.audio_frames) as f64 / rate_hz;
            // A tag that was copied from another file does not fit this one.
            if (coded_s - stated_s).abs() < MAX_CODER_DELAY_S
                && (tag.priming_frames as f64) < MAX_CODER_DELAY_S * rate_hz
            {
                part.priming_frames = tag.priming_frames;
                part.audio_frames = Some(tag.audio_frames);
                return Ok(None);
            }
        }
        let edit = match &edits[..] {
            [] => return Ok(None),
            [edit] => edit,
            _ => {
                if edits[0].start_s < MAX_CODER_DELAY_S {
                    part.priming_frames = frames(edits[0].start_s);
                }
                return Ok(Some(Remark::Note(format!(
                    "its list of {} edits was not followed: all its audio was read",
                    edits.len()
                ))));
            }
        };
        part.priming_frames = frames(edit.start_s);
        if self.is_fragmented {
            return Ok(None);
        }
        // An edit's duration is rounded to the movie's ticks, and the track's own is exact.
        let rest_s = coded_s - edit.start_s;
        let is_all_the_rest = edit.duration_s == 0.0 || edit.duration_s > rest_s - movie_tick_s;
        let duration_s = if is_all_the_rest { rest_s } else { edit.duration_s };
        // Tables that give the samples no duration say nothing of the length.
        part.audio_frames = (duration_s > 0.0).then(|| frames(duration_s));
        Ok(None)
    }

    /// The sum of all the samples' durations.
    fn coded_s(&self) -> Result<f64> {
        let mut table = FullBox::read(boxes::require(self.track, "mdia/minf/stbl/stts")?)?;
        let ticks = |row: &[u8]| ByteOrder::Big.number(&row[..4]) as f64 * ByteOrder::Big.number(&row[4..]) as f64;
        Ok(table.rows(8)?.map(ticks).sum::<f64>() / self.track_timescale.max(1) as f64)
    }

    /// An edit with a negative start only delays the track, and is left out.
    fn edits(&self, movie_tick_s: f64) -> Result<Vec<Edit>> {
        let Some(list) = boxes::find(self.track, "edts/elst") else { return Ok(Vec::new()) };
        let mut list = FullBox::read(list)?;
        let time_bytes = list.time_bytes();
        let edit = |row: &[u8]| {
            let (duration, start) = row[..2 * time_bytes].split_at(time_bytes);
            (start[0] < 0x80).then(|| Edit {
                start_s: ByteOrder::Big.number(start) as f64 / self.track_timescale.max(1) as f64,
                duration_s: ByteOrder::Big.number(duration) as f64 * movie_tick_s,
            })
        };
        Ok(list.rows(2 * time_bytes + 4)?.filter_map(edit).collect())
    }
}

struct Gapless {
    priming_frames: u64,
    audio_frames: u64,
}

impl Gapless {
    /// The tag's text is hexadecimal: a zero, the priming, the padding and the length.
    fn find(movie: &[u8]) -> Option<Self> {
        const NAME: &[u8] = b"iTunSMPB";
        let user_data = boxes::find(movie, "udta")?;
        let after_name = &user_data[position_of(NAME, user_data)? + NAME.len()..];
        let text = str::from_utf8(boxes::find(after_name, "data")?.get(8..)?).ok()?;
        let number = |position| u64::from_str_radix(text.split_whitespace().nth(position)?, 16).ok();
        Some(Self { priming_frames: number(1)?, audio_frames: number(3)? })
    }
}
