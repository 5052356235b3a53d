//! The user's names for sources. Ids start again when a project is reopened, so a name is saved
//! with a position, and follows its source when that moves.

use std::collections::BTreeMap;

use panogram_analysis::Source;
use panogram_analysis::sources::song::tracker::{SAME_AT_HZ, same_source_distance};

use crate::state::{Landmark, SavedState};

/// A name is saved again once its source is this far from where it was saved.
const MOVED_DEG: f32 = 0.5;
/// A saved position is taken to have this standard error.
const SAVED_ERROR_DEG: f32 = 0.3;

#[derive(Default)]
pub struct Names {
    /// The saved name that each id has had.
    bound: BTreeMap<u32, Landmark>,
    /// How often the timeline had been cleared when those ids were given.
    clears: u32,
    /// The id whose name is being typed, and the text so far.
    pub typing: Option<(u32, String)>,
}

impl Names {
    /// Once the timeline has been cleared, an id may be another source's.
    pub fn note_clears(&mut self, clears: u32) {
        if std::mem::replace(&mut self.clears, clears) != clears {
            self.bound.clear();
            self.typing = None;
        }
    }

    /// The names of `sources`, by id. With `may_move`, the saved positions are brought up to date.
    pub fn follow(&mut self, sources: &[&Source], state: &mut SavedState, may_move: bool) -> BTreeMap<u32, String> {
        self.bound.retain(|_, landmark| state.names.contains(landmark));
        let (known, unknown): (Vec<&Source>, Vec<&Source>) =
            sources.iter().copied().partition(|source| self.bound.contains_key(&source.id));
        let mut in_use: Vec<Landmark> = known.iter().map(|source| self.bound[&source.id].clone()).collect();
        for source in unknown {
            let free = state.names.iter().filter(|landmark| !in_use.contains(landmark));
            let near = free.filter_map(|landmark| {
                Some((same_source_distance(landmark.position(), source.position(), SAVED_ERROR_DEG)?, landmark))
            });
            if let Some((_, landmark)) = near.min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.bound.retain(|_, other| other != landmark);
                self.bound.insert(source.id, landmark.clone());
                in_use.push(landmark.clone());
            }
        }
        let mut names = BTreeMap::new();
        for source in sources {
            let Some(landmark) = self.bound.get(&source.id).cloned() else { continue };
            if may_move && landmark.position().distance_deg(source.position(), SAME_AT_HZ) > MOVED_DEG {
                self.set(source, &landmark.name, state);
            }
            names.insert(source.id, landmark.name);
        }
        names
    }

    /// Starts from the name that the user gave it, and not from its tracks', which are not to be saved.
    pub fn begin_typing(&mut self, id: u32) {
        self.typing = Some((id, self.bound.get(&id).map(|landmark| landmark.name.clone()).unwrap_or_default()));
    }

    /// An empty name removes the source's name.
    pub fn set(&mut self, source: &Source, name: &str, state: &mut SavedState) {
        if let Some(old) = self.bound.remove(&source.id) {
            state.names.retain(|landmark| *landmark != old);
        }
        if !name.trim().is_empty() {
            let landmark = Landmark::of(source, name.trim());
            self.bound.insert(source.id, landmark.clone());
            state.add_name(landmark);
        }
    }
}
