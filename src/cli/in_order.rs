//! A parallel map that delivers its results in the items' order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use rayon::iter::{ParallelBridge, ParallelIterator};

/// Runs `work` on all cores, and `settle` on this thread. After an error from `settle`, no more work is begun.
pub fn in_order<Item: Send, Done: Send, E>(
    items: Vec<Item>,
    work: impl Fn(Item) -> Done + Send + Sync,
    mut settle: impl FnMut(Done) -> Result<(), E>,
) -> Result<(), E> {
    let (sender, receiver) = mpsc::channel();
    let is_abandoned = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let wanted = items.into_iter().enumerate().take_while(|_| !is_abandoned.load(Ordering::Relaxed));
        scope.spawn(move || {
            wanted.par_bridge().for_each_with(sender, |sender, (index, item)| drop(sender.send((index, work(item)))));
        });
        let mut finished = BTreeMap::new();
        let mut next = 0;
        for (index, done) in receiver {
            finished.insert(index, done);
            while let Some(done) = finished.remove(&next) {
                settle(done).inspect_err(|_| is_abandoned.store(true, Ordering::Relaxed))?;
                next += 1;
            }
        }
        Ok(())
    })
}
