//! What the views draw with: the theme, heat maps, small controls, and a software renderer for pictures.

pub mod canvas;
pub mod fonts;
pub mod heat;
pub mod strokes;
pub mod theme;
pub mod waterfall;
pub mod widgets;
