//! Chooses and prepares the separation method for a whole recording: a Wiener filter or a binary mask.

use super::Mask;
use super::hard::Trainer;
use super::wiener::Wiener;
use crate::Layout;

/// A file can afford a longer frame than listening can, and partials overlap less in one.
const FRAME_S: f64 = 0.186;

/// How the mix is divided.
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum MaskKind {
    /// A multichannel Wiener filter
    #[default]
    Wiener,
    /// Mitianoudis 2010: MDCT, directional Laplacian mixture, hard threshold. It ignores delays
    Hard,
}

/// Takes one pass over the recording, alongside the offline analysis, and then makes the mask.
pub struct Preparation {
    sample_rate_hz: f64,
    trainer: Option<Trainer>,
}

impl Preparation {
    pub fn new(kind: MaskKind, sample_rate_hz: f64) -> Self {
        Self { sample_rate_hz, trainer: (kind == MaskKind::Hard).then(|| Trainer::new(sample_rate_hz)) }
    }

    pub fn push(&mut self, frames: &[[f32; 2]]) {
        if let Some(trainer) = &mut self.trainer {
            trainer.push(frames);
        }
    }

    pub fn finish(self, layout: &Layout) -> Box<dyn Mask> {
        match self.trainer {
            Some(trainer) => Box::new(trainer.finish(&layout.sources)),
            // Doubtful sources get no file, but their sound then goes to the residual.
            None => Box::new(Wiener::new(
                &[&layout.sources[..], &layout.doubtful].concat(),
                layout.sources.len(),
                self.sample_rate_hz,
                FRAME_S,
            )),
        }
    }
}
