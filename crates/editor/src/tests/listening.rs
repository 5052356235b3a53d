//! Press-and-hold listening, and recovery from a panic while drawing.

use panogram_live::{Filter, Listen};

use super::*;

impl Rig {
    fn heard(&self) -> Option<Listen> {
        assert_eq!(self.shared.listening().is_some(), self.editor().attention.listening.is_some());
        self.editor().attention.listening.clone()
    }

    /// Presses at the first point, and drags to the second.
    fn hold(&mut self, [from, to]: [Pos2; 2]) {
        self.button(from, true);
        self.event(Event::PointerMoved(to));
        self.settle();
    }

    /// A drag from the middle of a view, which is at 632 Hz, up to a quarter of its height.
    fn drag_up(&self, view: &str) -> [Pos2; 2] {
        let rect = self.rect(view);
        [rect.center(), rect.center() - vec2(0.0, 0.25 * rect.height())]
    }
}

#[test]
fn every_kind_of_listening_lasts_only_while_held_and_is_plainly_shown() {
    type Gesture = fn(&Rig) -> [Pos2; 2];
    let gestures: [(Gesture, &str); 6] = [
        (|rig| [rig.rect("Listen to Source 5").center(); 2], "Source 5"),
        (|rig| [rig.point("Angle and delay", 33.0); 2], "Source 5"),
        (|rig| [rig.rect("Hear mono").center(); 2], "mono"),
        (|rig| [rig.rect("Hear side").center(); 2], "the side signal"),
        (|rig| rig.drag_up("Pan by frequency"), "632 Hz–3.8 kHz"),
        (|rig| rig.drag_up("Meters by band"), "632 Hz–3.8 kHz"),
    ];
    for (gesture, what) in gestures {
        for way_out in [None, Some(Event::PointerGone), Some(Event::WindowFocused(false))] {
            let mut rig = Rig::new();
            rig.click(if what == "Source 5" { "Parts" } else { "Meters" });
            let [from, to] = gesture(&rig);
            rig.hold([from, to]);
            assert!(rig.shows(&format!("Listening to {what}")) && rig.editor().attention.listening.is_some(), "{what}");
            wait_until(|| {
                rig.harness.step();
                rig.shared.listening().is_some()
            });
            assert_eq!(rig.state(), SavedState::default());
            match way_out.clone() {
                Some(event) => rig.event(event),
                None => rig.button(to, false),
            }
            rig.event(Event::PointerMoved(to + vec2(0.0, 2.0)));
            assert!(rig.heard().is_none() && !rig.shows("Listening"), "{what}, {way_out:?}");
        }
    }
}

#[test]
fn a_source_is_heard_against_those_that_play_and_a_modifier_turns_it_round() {
    let mut rig = Rig::new();
    rig.button(rig.rect("Listen to Source 5").center(), true);
    rig.event(Event::ModifiersChanged(Modifiers::SHIFT));
    let Some(Listen::Source { sources, is_muted: true }) = &rig.editor().attention.listening else { panic!() };
    assert_eq!(sources.iter().map(|source| source.id).collect::<Vec<_>>(), [5, 1, 2, 3, 4]);
    assert!(rig.shows("Listening to all but Source 5"));
}

#[test]
fn a_band_follows_the_drag_and_is_never_under_a_third_of_an_octave() {
    let mut rig = Rig::new();
    let [from, to] = rig.drag_up("Pan by frequency");
    rig.hold([from, to]);
    rig.event(Event::PointerMoved(from));
    let Some(Listen::Filter(Filter::Band { low_hz, high_hz })) = rig.editor().attention.listening else { panic!() };
    assert_eq!([low_hz, high_hz].map(f32::round), [564.0, 710.0]);
}

#[test]
fn listening_starts_although_the_press_briefly_takes_the_pointer_and_the_focus() {
    let mut rig = Rig::new();
    let pos = rig.rect("Listen to Source 5").center();
    rig.event(Event::PointerMoved(pos));
    rig.harness.input_mut().events.extend([
        Event::PointerGone,
        Event::PointerMoved(pos),
        Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, modifiers: Modifiers::NONE },
        Event::WindowFocused(false),
        Event::WindowFocused(true),
    ]);
    rig.settle();
    assert!(rig.shows("Listening to Source"));
}

#[test]
fn it_says_why_there_is_no_listening_while_bypassed_or_rendering() {
    let mut rig = Rig::new();
    rig.click("Mono");
    rig.shared.controls.set_rendering(true);
    rig.button(rig.rect("Hear mono").center(), true);
    assert!(rig.shows("Listening needs playback in real time") && rig.heard().is_none());
    rig.shared.controls.set_rendering(false);
    rig.shared.controls.set_bypassed(true);
    rig.settle();
    assert!(rig.shows("Bypassed") && rig.heard().is_none());
}

#[test]
fn a_panic_in_the_drawing_is_contained_and_ends_listening_but_keeps_the_analysis() {
    let mut rig = Rig::new();
    rig.button(rig.rect("Listen to Source 5").center(), true);
    rig.harness.state_mut().before_drawing = Some(Box::new(|| panic!("a fault in the drawing")));
    rig.settle();
    rig.harness.state_mut().before_drawing = None;
    rig.settle();
    assert!(rig.shows("Restarted after a fault") && rig.heard().is_none());
    assert_eq!(rig.shared.timeline.lock().columns.len(), BAND.columns.len());
    assert!(rig.shows("at R 33.0°"));
}

#[test]
fn an_analysis_that_cannot_be_drawn_can_still_be_reset() {
    let mut rig = Rig::new();
    let shared = rig.shared.clone();
    rig.harness.state_mut().before_drawing = Some(Box::new(move || assert!(shared.timeline.lock().columns.is_empty())));
    rig.settle();
    rig.click("Reset the analysis");
    assert!(rig.shows("Settings") && !rig.shows("fault"));
}
