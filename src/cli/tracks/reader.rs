//! Decodes all the tracks on a thread of its own, a little ahead of the analysis.

use std::sync::mpsc::{self, Receiver, Sender};

use super::stream::TrackStream;
use crate::cli::failure::Failure;

/// Longer batches of many tracks do not stay in the cache, which was measured to cost more than it saves.
const BATCH_FRAMES: usize = 2048;
/// One is being filled, one is being analysed, and the third evens out the two threads' paces.
const BATCHES: usize = 3;

/// [`BATCH_FRAMES`] of each track. After its end, a track is silent.
type Batch = Vec<Vec<[f32; 2]>>;

pub struct Reader {
    filled: Receiver<Result<Batch, Failure>>,
    spent: Sender<Batch>,
    batch: Batch,
    /// How many of the batch's frames have been handed on.
    taken: usize,
}

impl Reader {
    pub fn run(
        mut streams: Vec<TrackStream>,
        work: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let ((spent, to_fill), (sender, filled)) = (mpsc::channel::<Batch>(), mpsc::channel());
        let empty = vec![Vec::new(); streams.len()];
        (1..BATCHES).for_each(|_| drop(spent.send(empty.clone())));
        let mut fill = move |mut batch: Batch| {
            for (stream, frames) in streams.iter_mut().zip(&mut batch) {
                stream.read(BATCH_FRAMES, frames)?;
                frames.resize(BATCH_FRAMES, [0.0; 2]);
            }
            Ok(batch)
        };
        std::thread::scope(|scope| {
            // It ends when the reader is dropped.
            scope.spawn(move || to_fill.into_iter().all(|batch| sender.send(fill(batch)).is_ok()));
            work(&mut Self { filled, spent, batch: empty, taken: BATCH_FRAMES })
        })
    }

    /// Passes the next frames of the mix to `consume` with as many of each track, in one piece or in several.
    pub fn beside(
        &mut self,
        mut mix: &[[f32; 2]],
        mut consume: impl FnMut(&[[f32; 2]], &[&[[f32; 2]]]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        while !mix.is_empty() {
            if self.taken == BATCH_FRAMES {
                // The other thread goes only by a panic, which the scope passes on.
                let next = self.filled.recv().map_err(|_| Failure::Reported)??;
                let _ = self.spent.send(std::mem::replace(&mut self.batch, next));
                self.taken = 0;
            }
            let (piece, rest) = mix.split_at(mix.len().min(BATCH_FRAMES - self.taken));
            consume(piece, &Vec::from_iter(self.batch.iter().map(|frames| &frames[self.taken..][..piece.len()])))?;
            self.taken += piece.len();
            mix = rest;
        }
        Ok(())
    }
}
