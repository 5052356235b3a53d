//! The analysis on audio whose layout is known.

mod findings;
mod floors;
mod layouts;
mod live;
mod mastered;
mod meters;
mod methods;
mod properties;
mod scoring;
mod separation;
mod song;
mod suites;
mod turns;
mod wide;

use panogram_analysis::{Analyzer, Event, Layout, OfflineAnalyzer, Settings, Source};
use panogram_testing::Placement;

const RATE_HZ: f32 = 48_000.0;

fn panned<const N: usize>(angles_deg: [f32; N]) -> [Placement; N] {
    angles_deg.map(Placement::panned)
}

fn analyze_whole_with(frames: &[[f32; 2]], sample_rate_hz: f32, settings: Settings) -> Layout {
    let mut offline = OfflineAnalyzer::new(sample_rate_hz.into(), settings).unwrap();
    offline.push(frames);
    offline.finish()
}

fn analyze_whole(frames: &[[f32; 2]]) -> Layout {
    analyze_whole_with(frames, RATE_HZ, Settings::default())
}

fn play(analyzer: &mut Analyzer, frames: &[[f32; 2]]) -> Vec<Layout> {
    let mut layouts = Vec::new();
    analyzer.push(frames, |event| {
        if let Event::Layout(layout) = event {
            layouts.push(layout);
        }
    });
    layouts
}

fn follow(frames: &[[f32; 2]], settings: Settings) -> Vec<Layout> {
    play(&mut Analyzer::new(RATE_HZ.into(), settings).unwrap(), frames)
}

fn samples(seconds: f32) -> usize {
    (seconds * RATE_HZ) as usize
}

fn near(sources: &[Source], angle_deg: f32) -> Option<&Source> {
    sources.iter().find(|source| (source.angle_deg - angle_deg).abs() < 1.0)
}

fn is_at(source: &Source, place: &Placement) -> bool {
    let delay_matches =
        source.delay_ms.map_or(place.angle_deg.abs() == 45.0, |delay_ms| (delay_ms - place.delay_ms).abs() < 0.012);
    (source.angle_deg - place.angle_deg).abs() < 0.5 && delay_matches && source.inverted == place.inverted
}

fn brief(layout: &Layout) -> String {
    let source = |source: &Source| {
        let Source { id, angle_deg, delay_ms, inverted, confidence, moving, .. } = source;
        format!(
            "[{id}: {angle_deg:.2}° {delay_ms:.3?} ms{}{} {confidence:.2}]",
            if *inverted { " inverted" } else { "" },
            if *moving { " moving" } else { "" }
        )
    };
    layout.sources.iter().map(source).collect()
}

#[track_caller]
fn assert_exactly(layout: &Layout, places: &[Placement]) {
    let all_found = places.iter().all(|place| layout.sources.iter().any(|source| is_at(source, place)));
    assert!(
        all_found && layout.sources.len() == places.len(),
        "at {} s, wanted {places:?}, found {}",
        layout.time_s,
        brief(layout)
    );
}
