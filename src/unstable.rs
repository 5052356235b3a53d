//! Internals for this repository's own tests, benchmarks and experiments.
//!
//! Nothing here is covered by the promise of compatibility.

#[cfg(feature = "cli")]
pub use panogram_audio_file::{read_mono, read_stereo};
pub use panogram_demo as demo;
pub use panogram_dsp::mixture::cem::{Fit, Model};
pub use panogram_dsp::mixture::gaussian::{Covariance, Gaussian};
pub use panogram_dsp::mixture::{Point, kmeans, laplacian, order};
pub use panogram_dsp::random::normal;
pub use panogram_testing::bursts::bursts;
pub use panogram_testing::desk::{
    Desk, FRAME_S, LabelledMix, Tolerance, TruePosition, effects, ensembles, productions,
};
pub use panogram_testing::multitrack::{Multitrack, Stems, Track};
pub use panogram_testing::notes::{NoteMix, pluck_mix, plucks, random_places};
pub use panogram_testing::signal::{Stereo, filtered};
pub use panogram_testing::{Placement, add_reverb, song};

pub use crate::analysis::probe::{Probed, probe};
pub use crate::analysis::published::narrowband::DELAY_UNIT_S;
pub use crate::analysis::published::{Recipe, measure_all, selection};
pub use crate::analysis::select::confidence;
pub use crate::analysis::select::doubts::{DOUBTS, Doubt};
pub use crate::analysis::select::features::{Feature, Features};
#[cfg(feature = "editor")]
pub use crate::editor::Editor;
#[cfg(feature = "editor")]
pub use crate::link::Registry;
#[cfg(feature = "editor")]
pub use crate::live::{Listen, Part, Shared, Tap, Threads, Transport, Watcher};
pub use crate::scoring::{Tally, Verdict, When, is_due, is_hit, judge, score_live, score_whole};
#[cfg(feature = "cli")]
pub use crate::separation::choice::{MaskKind, separate_all};
