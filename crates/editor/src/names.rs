//! The user's names for sources. Ids start again when a project is reopened, so a name is saved
//! with a position, and follows its source when that moves.

use std::collections::BTreeMap;

use panogram_analysis::Source;
use panogram_analysis::layout::tolerance::Tolerance;

use crate::state::{SavedPosition, SavedState};

#[derive(Default)]
pub struct Names {
    /// The saved name that each id has had.
    bound: BTreeMap<u32, SavedPosition>,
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
        self.bound.retain(|_, saved_position| state.names.contains(saved_position));
        let (known, unknown): (Vec<&Source>, Vec<&Source>) =
            sources.iter().copied().partition(|source| self.bound.contains_key(&source.id));
        let mut in_use: Vec<SavedPosition> = known.iter().map(|source| self.bound[&source.id].clone()).collect();
        for source in unknown {
            let free = state.names.iter().filter(|saved_position| !in_use.contains(saved_position));
            let free = free.map(|saved_position| (saved_position.position(), saved_position));
            if let Some(saved_position) = Tolerance::SAME_SOURCE.nearest(source.position(), free) {
                self.bound.retain(|_, other| other != saved_position);
                self.bound.insert(source.id, saved_position.clone());
                in_use.push(saved_position.clone());
            }
        }
        let mut names = BTreeMap::new();
        for source in sources {
            let Some(saved_position) = self.bound.get(&source.id).cloned() else { continue };
            if may_move && !Tolerance::WAVER.is_same(saved_position.position(), source.position()) {
                self.set(source, &saved_position.name, state);
            }
            names.insert(source.id, saved_position.name);
        }
        names
    }

    /// Starts from the name that the user gave the source. Names taken from its tracks must not be saved.
    pub fn begin_typing(&mut self, id: u32) {
        self.typing =
            Some((id, self.bound.get(&id).map(|saved_position| saved_position.name.clone()).unwrap_or_default()));
    }

    /// An empty name removes the source's name.
    pub fn set(&mut self, source: &Source, name: &str, state: &mut SavedState) {
        if let Some(old) = self.bound.remove(&source.id) {
            state.names.retain(|saved_position| *saved_position != old);
        }
        if !name.trim().is_empty() {
            let saved_position = SavedPosition::of(source, name.trim());
            self.bound.insert(source.id, saved_position.clone());
            state.add_name(saved_position);
        }
    }
}
