//! The transport state that the standalone window's editor shares with its player thread.

use std::sync::Arc;

use panogram_analysis::pictures::detail::Row;
use panogram_analysis::pictures::strokes::StrokeRow;

#[derive(Default)]
pub struct Song {
    /// Without its folder or extension.
    pub name: String,
    pub duration_s: f64,
    /// The sharp panogram of the whole song and its tracks, in evenly spaced rows.
    pub densities: Vec<Row>,
    pub strokes: Vec<StrokeRow>,
}

#[derive(Clone, Default)]
pub struct PlayerState {
    pub song: Arc<Song>,
    pub position_s: f64,
    pub is_paused: bool,
    /// Set by the editor, and taken by the player.
    pub seek_s: Option<f64>,
    /// Why there is no sound output, if there is none.
    pub silence: Option<String>,
}
