//! What the editor keeps of the song: the list, the log of findings and the Since Reset switch.

use egui::Role;
use panogram_analysis::layout::readings::Reading;
use panogram_analysis::{Column, OfflineAnalyzer};
use panogram_live::follower::AnalysisOutput;

use super::*;

#[test]
fn findings_do_not_move_under_the_pointer() {
    let mut rig = Rig::new();
    rig.change_state(|state| state.dividers.below_list = 0.6);
    let time = rig.rect("Go to 1:10–1:12");
    rig.event(Event::PointerMoved(time.center()));
    Arc::make_mut(&mut rig.shared.timeline.lock().findings).reverse();
    rig.settle();
    assert_eq!(rig.rect("Go to 1:10–1:12"), time);
    rig.leave();
    assert!(rig.rect("Go to 1:10–1:12").top() < time.top());
}

#[test]
fn one_switch_turns_every_view_to_all_since_reset() {
    let mut rig = Rig::new();
    let views = ["Angle and delay", "Pan over time", "Pan by frequency", "Vectorscope", "Meters by band"];
    let pixels = |rig: &Rig| {
        let image = rig.painted();
        views.map(|view| image.region(&rig.rect(view), None))
    };
    assert!(rig.shows("heard 1:06"));
    rig.click("Meters");
    let now = pixels(&rig);
    assert!(rig.shows("Correlation +0.75") && !rig.paints("1:04"));
    rig.click("Since Reset");
    assert!(rig.shows("Correlation +0.50") && rig.shows("Level -20.0 dB") && rig.paints("1:04"));
    let whole = pixels(&rig);
    rig.click("Parts");
    // It played for 6 s of 16, with 13% of the level.
    assert!(!rig.shows("heard") && rig.paints("-13.0"));
    for ((view, now), whole) in views.iter().zip(&now).zip(&whole) {
        assert!(now != whole, "{view}");
    }

    // The marks alone would make them differ, so the pictures must also go with the record's.
    let mut emptied = BAND.clone();
    Arc::make_mut(&mut emptied.record).overview = Default::default();
    let mut rig = Rig::on(&emptied);
    rig.click("Meters");
    rig.click("Since Reset");
    for ((view, whole), emptied) in views.iter().zip(whole).zip(pixels(&rig)) {
        assert_eq!(whole == emptied, *view == "Meters by band", "{view}");
    }
}

#[test]
fn the_meters_follow_every_column_and_a_band_reads_out() {
    let mut rig = Rig::new();
    rig.click("Meters");
    let newest = Column::clone(BAND.columns.back().unwrap());
    let meters = Reading { balance_db: 200.0, mono_loss_db: 3.0, ..made::NOW };
    let columns = vec![Column { time_s: newest.time_s + 0.032, meters, ..newest }];
    rig.shared.timeline.lock().add(AnalysisOutput { columns, ..AnalysisOutput::default() });
    rig.settle();
    assert!(["Balance R only", "Correlation –", "Mono loss 3.0 dB"].iter().all(|text| rig.shows(text)));
    assert!(rig.paints("! R only") && rig.paints("3.0 dB"), "amber is never the only warning");

    rig.event(Event::PointerMoved(rig.rect("Meters by band").center()));
    rig.wait_for("631 Hz, at -30.0 dB\nCorrelation +0.40\nBalance L 2.5 dB\nMono loss 1.5 dB");
}

#[test]
fn a_click_on_a_finding_or_any_of_its_times_goes_there() {
    let mut rig = Rig::new();
    rig.change_state(|state| state.dividers.below_list = 0.6);
    rig.click("Go to 1:08–1:09");
    assert!(rig.shows("Frozen at 1:09") && rig.editor().attention.span_s == Some([8.0, 9.0]));
    assert_eq!(rig.editor().attention.hovered_range_hz, Some([50.0, 120.0]));
    rig.click("Earlier times");
    rig.click("1:01–1:02");
    assert!(rig.shows("Frozen at 1:02") && rig.shows("2 findings"));
    rig.click("Since Reset");
    rig.harness.get_by_label_contains("first comb notch").click();
    rig.settle();
    assert!(
        rig.shows("Frozen at 1:05")
            && !rig.state().since_reset
            && rig.editor().attention.hovered == [PartId::Source(4)]
    );
}

#[test]
fn a_finding_older_than_the_scrollback_is_shown_in_the_record() {
    let mut rig = Rig::on(&made::timeline(&made::tracks(&[(0.0, 100.0)]), 330.0));
    rig.click("Go to 1:10–1:12");
    assert!(rig.state().since_reset && rig.editor().frozen.is_none());
    assert_eq!(rig.editor().attention.span_s, Some([10.0, 12.0]));
}

#[test]
fn a_whole_recordings_picture_shows_its_sources_at_any_length() {
    let mix = demo::mix();
    // The overview halves its resolution at 33, 66, 131 and 262 s.
    for seconds in [0.01, 0.7, 3.0, 32.7, 33.1, 70.3, 133.9, 190.45, 263.0] {
        let frames = (seconds * 48_000.0) as usize;
        let mut offline = OfflineAnalyzer::with_overview(48_000.0, Settings::default()).unwrap();
        let opening = &mix[..frames.min(3 * 48_000)];
        offline.push(opening);
        offline.push(&vec![[0.0; 2]; frames - opening.len()]);
        let (layout, overview) = offline.finish_with_overview();
        let listed = layout.sources.len() + layout.wide_parts.len();
        let timeline = Timeline::of_whole(layout, overview, 0.0, 48_000.0);
        let (editor, size) = Picture::of_whole(timeline, SavedState::default(), "mix.wav".into()).into_editor();
        let rig = Rig::around(editor, size, 1.0);
        assert_eq!(rig.harness.query_all_by_role(Role::ListItem).count(), listed, "{seconds} s");
        assert!(if seconds < 0.1 { rig.shows("too short") } else { listed > 0 }, "{seconds} s");
        assert!(rig.shows("Pan by frequency") && !rig.shows("fault"), "{seconds} s");
    }
}
