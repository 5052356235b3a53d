//! Timelines that are made up and not analysed, so that what is drawn from them changes only when
//! the editor does.

use std::ops::Range;

use panogram_analysis::layout::readings::Reading;
use panogram_analysis::pictures::detail::{Detail, Row};
use panogram_analysis::pictures::panogram::{ByAngle, ROWS, angle_bin};
use panogram_analysis::sources::locator::Dot;
use panogram_analysis::{Band, Column, FindingKind, Layout, WidePart};
use panogram_live::follower::{AnalysisOutput, Update};
use panogram_report::findings::Finding;

use super::*;

const UPDATE_S: f64 = 0.256;
pub const NOW: Reading = Reading { level_db: -18.0, balance_db: -1.2, correlation: 0.75, mono_loss_db: 0.6 };
const SINCE_RESET: Reading = Reading { level_db: -20.0, balance_db: 0.4, correlation: 0.5, mono_loss_db: 1.2 };

pub struct MadeSource {
    pub source: Source,
    pub plays_s: Range<f64>,
}

/// Five tracks that play for 16 s, one that stops at 1:06, a wide part, and two findings.
pub static BAND: LazyLock<Timeline> = LazyLock::new(|| {
    let places = [(-45.0, 300.0), (-17.0, 500.0), (0.0, 40.0), (21.0, 250.0), (33.0, 2500.0), (-30.0, 120.0)];
    let mut tracks = tracks(&places);
    tracks[3].source.delay_ms = Some(0.4);
    tracks[5].plays_s.end = 6.0;
    timeline(&tracks, 16.0)
});

/// One for each angle and lowest frequency.
pub fn tracks(places: &[(f32, f32)]) -> Vec<MadeSource> {
    let track = |(&(angle_deg, low_hz), id): (&(f32, f32), u32)| {
        let octaves_off = |band: usize| (band as f32 / 2.0 - (2.5 * low_hz / 20.0).log2()).abs();
        let source = Source {
            id,
            angle_deg,
            delay_ms: (angle_deg.abs() < 45.0).then_some(0.0),
            level_share: 0.8 / places.len() as f32,
            width_deg: 0.9,
            confidence: 0.97,
            low_hz,
            high_hz: 6.0 * low_hz,
            spectrum: std::array::from_fn(|band| 0.2 * 0.1f32.powf(octaves_off(band))),
            presence: 1.0,
            ..Source::default()
        };
        MadeSource { source, plays_s: 0.0..f64::INFINITY }
    };
    places.iter().zip(1..).map(track).collect()
}

pub fn timeline(tracks: &[MadeSource], seconds: f64) -> Timeline {
    let mut timeline = rolling();
    let mut rng = fastrand::Rng::with_seed(1);
    for end_s in (1..=(seconds / UPDATE_S).round() as u32).map(|update| f64::from(update) * UPDATE_S) {
        let has_begun = tracks.iter().filter(|track| track.plays_s.start <= end_s);
        let (playing, stopped): (Vec<&MadeSource>, Vec<&MadeSource>) =
            has_begun.partition(|track| end_s < track.plays_s.end);
        let sources: Vec<Source> = playing.iter().map(|track| track.source.clone()).collect();
        let rests = |track: &&MadeSource| Source { last_heard_s: Some(track.plays_s.end), ..track.source.clone() };
        let detail = detail(&sources, end_s, &mut rng);
        let column = |step: u8| Column {
            time_s: end_s - UPDATE_S + 0.032 * f64::from(step),
            power: ridges(sources.iter(), 0.5).to_vec(),
            meters: NOW,
        };
        let layout = Layout {
            time_s: end_s,
            sources: sources.clone(),
            resting: stopped.iter().map(rests).collect(),
            ..mix(end_s)
        };
        let since_reset = since_reset(tracks, &layout);
        timeline.add(AnalysisOutput {
            solo: Vec::new(),
            columns: (0..8).map(column).collect(),
            scope: Some(detail.frames.clone()),
            updates: vec![Update { layout, since_reset, findings: findings(end_s), cloud: detail.dots.clone() }],
            detail: Some(detail),
        });
    }
    timeline
}

fn since_reset(tracks: &[MadeSource], now: &Layout) -> Layout {
    let summed = |source: &Source| {
        let plays_s = &tracks[source.id as usize - 1].plays_s;
        let end_s = plays_s.end.min(now.time_s);
        let level_share = source.level_share * ((end_s - plays_s.start) / now.time_s) as f32;
        Source { level_share, active_s: vec![[plays_s.start, end_s]], ..source.clone() }
    };
    let mut sources: Vec<Source> = now.sources.iter().chain(&now.resting).map(summed).collect();
    sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
    let diffuse_share = 1.0 - sources.iter().map(|source| source.level_share).sum::<f32>();
    let bands = now.bands_since_reset.clone();
    Layout { sources, resting: Vec::new(), diffuse_share, meters: SINCE_RESET, bands, ..now.clone() }
}

fn ridges<'a>(sources: impl Iterator<Item = &'a Source> + Clone, width_bins: f32) -> ByAngle {
    let height =
        |bin: usize, source: &Source| 20.0 / (1.0 + ((bin as f32 - angle_bin(source.angle_deg)) / width_bins).powi(2));
    std::array::from_fn(|bin| 0.3 + sources.clone().map(|source| height(bin, source)).sum::<f32>())
}

fn detail(sources: &[Source], end_s: f64, rng: &mut fastrand::Rng) -> Detail {
    let mut noise = || rng.f32() + rng.f32() - 1.0;
    let mut detail = Detail::default();
    detail
        .densities
        .extend([0.256, 0.128].map(|age_s| Row { time_s: end_s - age_s, values: ridges(sources.iter(), 1.0) }));
    for (index, row) in detail.maps.density.iter_mut().enumerate() {
        let sounds = |source: &&Source| (source.low_hz..source.high_hz).contains(&ROWS.range_hz(index).start);
        *row = ridges(sources.iter().filter(sounds), 1.0).map(|density| 0.01 * density);
    }
    detail.maps.power.clone_from(&detail.maps.density);
    for source in sources.iter().cycle().take(200) {
        let delay_ms = source.delay_ms.unwrap_or(0.0) + 0.1 * noise();
        detail.dots.push(Dot { angle_deg: source.angle_deg + 2.0 * noise(), delay_ms });
    }
    detail.frames.extend((0..1500).map(|_| [0.3 * noise(), 0.1 * noise()]).map(|[mid, side]| [mid - side, mid + side]));
    detail
}

/// All of a layout but its sources.
fn mix(time_s: f64) -> Layout {
    let bands = |tilt: f32| {
        let band = |index: u8| {
            let correlation = 1.0 - tilt * f32::from(index) / 25.0;
            let mono_loss_db = -10.0 * (0.5 + 0.5 * correlation).log10();
            let reading =
                Reading { level_db: -30.0, balance_db: f32::from(index % 7) - 3.5, correlation, mono_loss_db };
            Band::new((10f32.powf(1.3 + 0.1 * f32::from(index))).round(), reading)
        };
        (0..31).map(band).collect()
    };
    Layout {
        wide_parts: vec![WidePart {
            active_s: Vec::new(),
            track_id: None,
            low_hz: 400.0,
            high_hz: 3000.0,
            angle_deg: 5.0,
            correlation: 0.3,
            level_share: 0.15,
        }],
        diffuse_share: 0.2,
        meters: NOW,
        meters_since_reset: SINCE_RESET,
        bands: bands(1.0),
        bands_since_reset: bands(0.5),
        boundaries_s: if time_s % 2.0 < UPDATE_S { vec![time_s] } else { Vec::new() },
        ..Layout::default()
    }
}

fn findings(time_s: f64) -> Vec<Finding> {
    let delayed = Finding {
        kind: FindingKind::MonoLoss,
        source_id: Some(4),
        message: "Delayed on one side: it loses 3.1 dB in mono, first comb notch at 1.2 kHz.".to_owned(),
        advice: "Align its two sides.".to_owned(),
        spans_s: vec![[0.0, time_s]],
        ongoing: true,
        low_hz: None,
        high_hz: None,
        loss_db: None,
        offset_ms: None,
        tracks: Vec::new(),
    };
    let cancelled = Finding {
        kind: FindingKind::MonoCancellation,
        source_id: None,
        message: "The range 50 Hz–120 Hz loses 14.0 dB in mono.".to_owned(),
        advice: "Narrow that range.".to_owned(),
        spans_s: vec![[1.0, 2.0], [3.0, 5.0], [6.0, 7.0], [8.0, 9.0], [10.0, 12.0]],
        ongoing: false,
        low_hz: Some(50.0),
        high_hz: Some(120.0),
        ..delayed.clone()
    };
    vec![delayed, cancelled]
}
