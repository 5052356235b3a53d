//! The scorer's rules, on lists of sources that are written out.

use panogram_analysis::{Layout, Source};
use panogram_lab::scoring::{Tally, Verdict, When, is_due, is_hit, judge};
use panogram_testing::Placement;
use panogram_testing::desk::{LabelledMix, Tolerance, TruePosition};

fn source(id: u32, angle_deg: f32) -> Source {
    Source { id, angle_deg, delay_ms: Some(0.0), ..Source::default() }
}

/// A position that is audible in these of a 20 s mix's half-second frames.
fn position(angle_deg: f32, frames: std::ops::Range<usize>) -> TruePosition {
    let audible = (0..40).map(|frame| frames.contains(&frame)).collect();
    TruePosition { placement: Placement::panned(angle_deg), audible }
}

fn mix(truth: Vec<TruePosition>) -> LabelledMix {
    LabelledMix {
        song: String::new(),
        audio: Vec::new(),
        truth,
        tolerance: Tolerance::of_deg(1.0),
        is_all_due: false,
        has_unknown_sources: false,
        swing_deg: None,
    }
}

#[test]
fn a_hit_needs_angle_delay_and_polarity_unless_it_is_hard_panned() {
    let hits = |angle_deg: f32, placement| is_hit(&source(1, angle_deg), placement, Tolerance::of_deg(1.0));
    assert!(hits(10.9, Placement::panned(10.0)));
    assert!(!hits(11.1, Placement::panned(10.0)));
    assert!(!hits(10.0, Placement { delay_ms: 0.06, ..Placement::panned(10.0) }));
    assert!(!hits(10.0, Placement { inverted: true, ..Placement::panned(10.0) }));
    assert!(hits(44.6, Placement { angle_deg: 45.0, delay_ms: 3.0, inverted: true }));
}

#[test]
fn a_position_is_due_after_three_seconds_and_live_only_while_it_plays() {
    let mut mix = mix(vec![position(0.0, 4..10), position(20.0, 4..9)]);
    assert!(is_due(&mix.truth[0], &mix, When::WholeFile));
    assert!(!is_due(&mix.truth[1], &mix, When::WholeFile));
    let due_at = |time_s| is_due(&mix.truth[0], &mix, When::Live { time_s });
    assert_eq!([4.9, 5.0, 5.9, 6.0].map(due_at), [false, true, true, false]);
    mix.is_all_due = true;
    assert!(is_due(&mix.truth[1], &mix, When::WholeFile));
}

#[test]
fn a_duplicate_is_false_and_a_faint_position_counts_neither_way() {
    let mut mix = mix(vec![position(0.0, 0..40), position(20.0, 0..2), position(-30.0, 0..40), position(40.0, 0..40)]);
    let sources = [source(1, -0.8), source(2, 0.5), source(3, 20.0)];
    assert_eq!(judge(&sources, &mix), [Verdict::False, Verdict::Hit(0), Verdict::Hit(1)]);
    let tally = Tally::of_list(&sources, &mix, When::WholeFile);
    assert_eq!([tally.precision(), tally.recall(), tally.angle_rmse_deg()], [Some(0.5), Some(1.0 / 3.0), Some(0.5)]);

    mix.has_unknown_sources = true;
    let tally = Tally::of_list(&sources, &mix, When::WholeFile);
    assert_eq!([tally.precision(), tally.recall()], [None, Some(1.0 / 3.0)]);
}

#[test]
fn an_auto_pan_excuses_one_moving_source_and_no_fixed_one() {
    let mix = LabelledMix { swing_deg: Some(-20.0..20.0), ..mix(Vec::new()) };
    let mut sources = [source(1, 30.0), source(2, -10.0), source(3, 0.0), source(4, 10.0)];
    for index in [0, 2, 3] {
        sources[index].moving = true;
    }
    assert_eq!(judge(&sources, &mix), [Verdict::False, Verdict::False, Verdict::Excused, Verdict::False]);
}

#[test]
fn leaving_the_list_is_a_dropout_only_while_the_position_plays() {
    let ids = [None, Some(1), None, None, Some(2), Some(2), None];
    let update = |(time_s, id): (f64, Option<u32>)| Layout {
        time_s,
        sources: id.map(|id| source(id, 0.0)).into_iter().collect(),
        ..Layout::default()
    };
    let updates: Vec<Layout> = [3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 12.0].into_iter().zip(ids).map(update).collect();
    let tally = Tally::of_updates(&updates, &mix(vec![position(0.0, 0..20)]));
    assert_eq!([tally.lists, tally.due, tally.hits, tally.dropouts, tally.id_switches], [6, 5, 3, 1, 1]);
}
