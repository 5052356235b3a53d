//! Collects the data for the editor's plots from the engine, one update at a time.

use std::collections::BTreeMap;

use panogram_dsp::history;

use super::Engine;
use crate::pictures::detail::{Detail, Row};
use crate::pictures::sharp_panogram::Density;
use crate::pictures::strokes::StrokeRow;
use crate::sources::locator::{Dot, UPDATE_SAMPLES};
use crate::sources::measure::block::{BLOCK_SAMPLES, Block};

/// About how many measurements each update gives to the cloud of all the audio.
const UPDATE_DOTS: usize = 150;
/// The cloud of the present shows about this many of the last seconds' measurements.
const RECENT_DOTS: usize = 3000;
const RECENT_S: f64 = 4.0;
/// A patch's middle lies about this long before the end of its block.
const PATCH_AGE_SAMPLES: u64 = BLOCK_SAMPLES;

/// Remembers the sample up to which [`Detail`] has been collected.
#[derive(Default)]
pub struct DetailCollector {
    taken_until: u64,
    density: Density,
}

impl DetailCollector {
    /// Gives nothing until the engine has finished another update.
    pub fn take(&mut self, engine: &mut Engine) -> Option<Detail> {
        let until = engine.audio.end() / UPDATE_SAMPLES * UPDATE_SAMPLES;
        let since = std::mem::replace(&mut self.taken_until, until);
        if until == since {
            return None;
        }
        let mut detail = Detail {
            dots: cloud(engine, since, UPDATE_DOTS),
            frames: newest_frames(engine, UPDATE_SAMPLES),
            ..Detail::default()
        };
        detail.maps.power = engine.panogram.take_frequency_map();
        // The uncompensated channels' block comes first, and then that of each delay compensation.
        let mut by_block: BTreeMap<u64, Vec<&Block>> = BTreeMap::new();
        for block in engine.locator.blocks(since) {
            by_block.entry(block.end / BLOCK_SAMPLES).or_default().push(block);
        }
        for (index, blocks) in &by_block {
            let time_s = engine.time_s((index * BLOCK_SAMPLES).saturating_sub(PATCH_AGE_SAMPLES));
            let values = self.density.add(blocks[0], &blocks[1..], &mut detail.maps.density);
            detail.densities.push(Row { time_s, values });
        }
        let part = (by_block.len().max(1) as f32).recip();
        detail.maps.density.as_flattened_mut().iter_mut().for_each(|sum| *sum *= part);
        if let Some(tracks) = &engine.track_strokes {
            let (gain, rows) = (tracks.remainder_gain(), detail.densities.iter_mut().map(|row| &mut row.values));
            rows.chain(&mut detail.maps.density).flatten().for_each(|value| *value *= gain);
            let time_s = engine.time_s(until - UPDATE_SAMPLES / 2);
            detail.strokes = Some(StrokeRow { time_s, strokes: tracks.strokes.clone() });
        }
        Some(detail)
    }
}

/// About `most` measurements, or fewer of a remainder, as it is quieter than the mix.
fn cloud(engine: &Engine, since: u64, most: usize) -> Vec<Dot> {
    let part = engine.track_strokes.as_ref().map_or(1.0, |tracks| tracks.remainder_share.sqrt());
    engine.locator.cloud(since, ((part * most as f32) as usize).max(1), &engine.settings)
}

/// The measurements of the last few seconds.
pub fn recent_cloud(engine: &Engine) -> Vec<Dot> {
    let since = engine.audio.end().saturating_sub(history::samples(RECENT_S));
    cloud(engine, since, RECENT_DOTS)
}

/// The mix's last `count` frames, or none if a gap lies among them.
pub fn newest_frames(engine: &Engine, count: u64) -> Vec<[f32; 2]> {
    let end = engine.mix().end();
    let [left, right] = engine.mix().frame(end.saturating_sub(count)..end, 0).unwrap_or_default();
    left.iter().zip(right).map(|(&left, &right)| [left, right]).collect()
}
