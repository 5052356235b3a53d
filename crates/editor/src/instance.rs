//! One plugin or window: its saved state, and the live analysis that follows that state.
//!
//! Any thread but the audio thread may use the state.

use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use panogram_analysis::layout::track::Label;
use panogram_live::link::Registry;
use panogram_live::pin::Pin;
use panogram_live::reference_audio::ReferenceAudio;
use panogram_live::{Setup, Shared};
use parking_lot::Mutex;

use crate::state::SavedState;

/// A default instance has a registry of its own, so no other instance can link to it.
#[derive(Default)]
pub struct Instance {
    pub shared: Arc<Shared>,
    state: Mutex<SavedState>,
    /// How often the user has changed the state.
    edits: AtomicU32,
    /// These last while the instance does, and are not saved: the pinned mix, and the audio of the file at a path.
    pub(crate) pin: Mutex<Option<Arc<Pin>>>,
    pub(crate) reference_audio: Mutex<Option<(PathBuf, Arc<ReferenceAudio>)>>,
}

impl Instance {
    /// An instance that can be linked with the others of `registry`.
    pub fn within(registry: Arc<Registry>) -> Self {
        Self { shared: Arc::new(Shared::within(registry)), ..Self::default() }
    }

    /// The state is locked for as long as the result is kept.
    pub fn state(&self) -> impl Deref<Target = SavedState> {
        self.state.lock()
    }

    /// Changes the state, and passes on what concerns the worker and the link.
    pub fn change_state(&self, change: impl FnOnce(&mut SavedState)) {
        let mut state = self.state.lock();
        change(&mut state);
        self.pin.lock().take_if(|_| state.pinned.is_empty());
        let audio_path = state.reference.as_ref().and_then(|reference| reference.audio_path.as_ref());
        self.reference_audio.lock().take_if(|(path, _)| Some(&*path) != audio_path);
        self.shared.set_up(Setup {
            analysis: state.analysis,
            keeps_analysing: state.keeps_analysing,
            sends: state.sends,
            label: Label { name: state.track_name.clone(), colour: state.track_colour },
        });
    }

    /// Notes that the user has changed the state, so the project needs saving.
    pub fn note_edit(&self) {
        self.edits.fetch_add(1, Ordering::Relaxed);
    }

    pub fn edits(&self) -> u32 {
        self.edits.load(Ordering::Relaxed)
    }
}
