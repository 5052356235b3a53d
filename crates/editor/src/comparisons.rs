//! Keeps the mix's differences from the reference and from the pin, which cost too much to work out in every frame.

use std::sync::Arc;

use panogram_analysis::meters::signature::Signature;
use panogram_live::pin::Pin;
use panogram_report::reference::Reference;
use panogram_report::reference::changes::Changes;

use crate::scene::Scene;

/// Whether the reference is the same song is asked again after this much audio.
const SAME_SONG_S: f64 = 4.0;

#[derive(Clone, Default)]
pub struct Comparisons {
    /// A reference is a whole recording, so it is compared with everything since Reset.
    pub reference: Option<Arc<Changes>>,
    pub pin: Option<Arc<Changes>>,
}

#[derive(Default)]
pub struct Comparer {
    comparisons: Comparisons,
    /// What they were made of: the timeline's revision and the moment, the reference, and the pin.
    made_at: Option<(u64, Option<f64>)>,
    reference: Option<Reference>,
    pin: Option<Arc<Pin>>,
    /// The time of the last verdict on the song, the reference's signature in it, and the verdict.
    same_song: Option<(f64, Signature, Option<bool>)>,
}

impl Comparer {
    pub fn follow(&mut self, scene: &Scene, pin: Option<Arc<Pin>>) -> Comparisons {
        let made_at = Some((scene.timeline.revision, scene.layout.map(|layout| layout.time_s)));
        let is_same_pin = self.pin.as_ref().map(Arc::as_ptr) == pin.as_ref().map(Arc::as_ptr);
        if made_at != self.made_at || self.reference != scene.state.reference || !is_same_pin {
            self.reference.clone_from(&scene.state.reference);
            let now_s = if scene.state.since_reset { scene.timeline.span_s()[1] } else { scene.time_s };
            let since_pin = pin.as_ref().and_then(|pin| pin.changes(scene.timeline, now_s));
            self.comparisons = Comparisons { reference: self.against_reference(scene), pin: since_pin.map(Arc::new) };
            (self.made_at, self.pin) = (made_at, pin);
        }
        self.comparisons.clone()
    }

    fn against_reference(&mut self, scene: &Scene) -> Option<Arc<Changes>> {
        let (reference, layout) = scene.state.reference.as_ref().zip(scene.timeline.record.layout.as_ref())?;
        self.same_song.take_if(|(asked_s, signature, verdict)| {
            verdict.is_none() || (layout.time_s - *asked_s).abs() > SAME_SONG_S || *signature != reference.signature
        });
        let ask = || (layout.time_s, reference.signature.clone(), reference.signature.is_same_song(&layout.signature));
        Some(Arc::new(Changes::knowing(self.same_song.get_or_insert_with(ask).2, reference, layout)))
    }
}
