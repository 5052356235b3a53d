//! Background tasks: dialogs, exports and reading files, which would block the editor's thread, and that may be the
//! host's. Each task has a thread of its own, and reports its progress and outcome in a [`TaskStatus`].

pub mod dialog;
pub mod export;
mod load;
mod purpose;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use self::dialog::{Answer, Ask, Question};
pub use self::purpose::{OpenSong, Purpose};
use crate::instance::Instance;
use crate::unloading;

pub struct Notice {
    pub text: String,
    pub is_warning: bool,
    /// The editor's time when it was first drawn.
    pub shown_s: Option<f64>,
}

/// A file that is being read.
pub struct Reading {
    pub name: String,
    /// From 0 to 1.
    pub done: f32,
    /// Identifies this read, so that a superseded task can tell that it should stop.
    ticket: u64,
}

#[derive(Default)]
pub struct TaskStatus {
    pub notice: Option<Notice>,
    /// Setting this to `None` cancels the read.
    pub reading: Option<Reading>,
    /// Where the system has no file dialog, the user types the path. This holds the purpose and the text so far.
    pub prompt: Option<(Purpose, String)>,
    has_dialog: bool,
    last_ticket: u64,
}

impl TaskStatus {
    /// Drops the notice that the last editor has already shown, and its prompt.
    pub fn reopen(&mut self) {
        self.notice.take_if(|notice| notice.shown_s.is_some());
        self.prompt = None;
    }
}

/// A guard that allows the next dialog when it is dropped, however this dialog ends.
struct OpenDialog(Arc<Mutex<TaskStatus>>);

impl Drop for OpenDialog {
    fn drop(&mut self) {
        self.0.lock().has_dialog = false;
    }
}

#[derive(Clone)]
pub struct BackgroundTasks {
    pub task_status: Arc<Mutex<TaskStatus>>,
    pub ask: Ask,
    /// Replaces the folder that exports fall back to.
    pub folder: Option<PathBuf>,
    /// Only the standalone window can play a file.
    pub open_song: Option<OpenSong>,
    /// A background task outlives the editor, but does not keep an instance alive.
    instance: Weak<Instance>,
}

impl BackgroundTasks {
    pub fn new(instance: &Arc<Instance>) -> Self {
        let ask = dialog::of_the_system(None);
        Self { task_status: Arc::default(), ask, folder: None, open_song: None, instance: Arc::downgrade(instance) }
    }

    pub fn tell(&self, outcome: Result<String, String>) {
        let is_warning = outcome.is_err();
        let (Ok(text) | Err(text)) = outcome;
        self.task_status.lock().notice = Some(Notice { text, is_warning, shown_s: None });
        self.repaint();
    }

    fn repaint(&self) {
        if let Some(instance) = self.instance.upgrade() {
            instance.shared.repaint();
        }
    }

    /// Runs `task` on a detached thread. A dialog cannot be closed from here, so the thread is never joined.
    fn spawn(&self, task: impl FnOnce(&Self) + Send + 'static) {
        unloading::keep_loaded();
        let tasks = self.clone();
        let run = move || {
            if catch_unwind(AssertUnwindSafe(|| task(&tasks))).is_err() {
                tasks.give_up("it ended in a fault");
            }
        };
        if let Err(error) = std::thread::Builder::new().name("panogram-task".into()).spawn(run) {
            self.give_up(&error.to_string());
        }
    }

    fn give_up(&self, cause: &str) {
        self.tell(Err(format!("Could not do that: {cause}")));
    }

    /// Shows one dialog at a time.
    fn ask_then(&self, question: Question, then: impl FnOnce(&Self, Answer) + Send + 'static) {
        if std::mem::replace(&mut self.task_status.lock().has_dialog, true) {
            return self.tell(Err("A file dialog is open already".to_owned()));
        }
        let dialog = OpenDialog(self.task_status.clone());
        let pending = (self.ask)(question);
        self.spawn(move |tasks| {
            let answer = pending();
            drop(dialog);
            then(tasks, answer);
        });
    }
}
