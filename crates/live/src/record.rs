//! A summary of everything since Reset, in bounded memory: the views' pictures and one overall layout.
//!
//! The worker thread writes it as part of the timeline, and the editor reads a copy. The audio thread must not touch
//! it.

use panogram_analysis::Layout;
use panogram_analysis::pictures::overview::Overview;

#[derive(Clone, Default)]
pub struct Record {
    pub overview: Overview,
    /// Every known source, playing or resting, with its level and its spans since Reset.
    pub layout: Option<Layout>,
    /// The time of the first audio.
    pub start_s: Option<f64>,
}
