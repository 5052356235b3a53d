//! What the window of its own shares with its player.

use std::sync::Arc;

use panogram_analysis::pictures::detail::Row;

#[derive(Default)]
pub struct Song {
    /// Without its folder or extension.
    pub name: String,
    pub duration_s: f64,
    /// The sharp panogram of all of it, evenly spaced.
    pub densities: Vec<Row>,
}

#[derive(Clone, Default)]
pub struct Deck {
    pub song: Arc<Song>,
    pub position_s: f64,
    pub is_paused: bool,
    /// Set by the editor, and taken by the player.
    pub seek_s: Option<f64>,
    /// Why nothing can be heard, if so.
    pub silence: Option<String>,
}
