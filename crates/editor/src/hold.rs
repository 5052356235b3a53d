//! Press-and-hold listening. It lasts only while the button is down and the window has the pointer and the focus. Once
//! it has ended, only a new press starts it again.

use std::sync::Arc;
use std::time::Duration;

use egui::Ui;
use panogram_analysis::Source;
use panogram_analysis::layout::part::PartId;
use panogram_live::reference_audio::{ReferenceAudio, ReferenceTake};
use panogram_live::{Filter, Listen};

use crate::intents::{Intents, Press};
use crate::scene::Scene;

/// A press on an ellipse selects it. Held for this long, it listens.
const ELLIPSE_WAIT_S: f64 = 0.25;
/// The request is renewed at each frame, so frames must keep coming.
const RENEWAL: Duration = Duration::from_millis(30);

#[derive(Default)]
pub struct Hold {
    held: Option<Listen>,
    starts_s: f64,
    /// How far a different song has been heard, so that the next press goes on from there.
    reference_s: Option<f64>,
}

impl Hold {
    /// Returns what is to be heard.
    pub fn follow(
        &mut self,
        ui: &Ui,
        scene: &Scene,
        intents: &Intents,
        reference: Option<Arc<ReferenceAudio>>,
    ) -> Option<Listen> {
        let (now_s, has_modifier, is_held) = ui.input(|input| {
            // A click-to-focus window manager takes the pointer and the focus away at a press, and gives them straight
            // back.
            let last_focus = input.events.iter().rfind(|event| matches!(event, egui::Event::WindowFocused(_)));
            let is_here = input.pointer.latest_pos().is_some_and(|at| input.content_rect().contains(at))
                && last_focus != Some(&egui::Event::WindowFocused(false));
            (input.time, input.modifiers.any(), input.pointer.primary_down() && is_here)
        });
        if let Some(press) = intents.presses {
            self.starts_s = if matches!(press, Press::Ellipse(_)) { now_s + ELLIPSE_WAIT_S } else { now_s };
            self.held = match press {
                Press::ListenButton(id) | Press::Ellipse(id) => match id {
                    PartId::Source(id) => {
                        chosen_first(scene, id).map(|sources| Listen::Source { sources, is_muted: false })
                    }
                    PartId::Track(id) => Some(Listen::Track { id, is_muted: false }),
                    PartId::Wide(_) => None,
                },
                Press::Filter(filter) => Some(Listen::Filter(filter)),
                Press::Reference => reference.and_then(|audio| self.take_of(audio, scene)).map(Listen::Reference),
            };
        }
        self.held.take_if(|_| !is_held);
        match self.held.as_mut()? {
            Listen::Source { sources, is_muted } => {
                *is_muted = has_modifier;
                // The last positions are kept, so that listening survives the source leaving the list.
                if let Some(present) = chosen_first(scene, sources[0].id) {
                    *sources = present;
                }
            }
            Listen::Track { is_muted, .. } => *is_muted = has_modifier,
            Listen::Filter(band @ Filter::Band { .. }) => *band = intents.drags_band.unwrap_or(*band),
            Listen::Filter(_) => {}
            Listen::Reference(take) => self.reference_s = Some(take.start_s + now_s - self.starts_s),
        }
        ui.ctx().request_repaint_after(RENEWAL);
        self.held.clone().filter(|_| now_s >= self.starts_s)
    }

    /// Another bounce plays from the host's position, and a different song from its loudest passage.
    fn take_of(&self, audio: Arc<ReferenceAudio>, scene: &Scene) -> Option<ReferenceTake> {
        let mix_lufs = scene.timeline.moments.back()?.layout.loudness.recent_lufs?;
        let is_bounce = scene.comparisons.reference.as_ref().is_some_and(|changes| changes.same_song == Some(true));
        let is_within = |time_s: &f64| (0.0..audio.duration_s()).contains(time_s);
        let in_step_s = scene.timeline.host_s(scene.timeline.span_s()[1]).filter(|_| is_bounce).filter(is_within);
        let take = |start_s: f64| ReferenceTake::new(audio.clone(), start_s, in_step_s == Some(start_s), mix_lufs);
        in_step_s.or(self.reference_s.filter(is_within)).and_then(take).or_else(|| take(audio.loudest_s()))
    }
}

/// The chosen source, and then the others that are playing.
fn chosen_first(scene: &Scene, id: u32) -> Option<Vec<Source>> {
    let others = scene.sources.iter().copied().filter(|source| source.id != id && source.last_heard_s.is_none());
    let without_spans = |source: &Source| Source { active_s: Vec::new(), ..source.clone() };
    Some(std::iter::once(scene.source(id)?).chain(others).map(without_spans).collect())
}
