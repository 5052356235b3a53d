//! Progress bars, which show when standard error is a terminal.

use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use panogram_report::text::one_line;

/// All the bars. Anything printed while they show goes through its `suspend`.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
const STEPS: u64 = 1000;

/// It is cleared when it is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(task: &str) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}").expect("a valid template");
        let bar = BARS.add(ProgressBar::new(STEPS)).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.set_message(one_line(task));
        Self(bar)
    }

    /// `done` is from 0 to 1.
    pub fn show(&self, done: f64) {
        self.0.set_position((done * STEPS as f64) as u64);
    }
}
