//! Keeps an open editor and the parameters in step.
//!
//! It runs on the editor's thread, which on X11 is not the host's main thread. So it must not set parameters itself,
//! and returns the gestures for `handle` to pass on.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use panogram_editor::Editor;

use super::parameters::{Gesture, Parameters};

/// A host may make an undo step of each gesture, so a drag or a typed name is reported at most once in this interval.
const EDIT_INTERVAL_S: f64 = 1.0;

pub struct Gestures {
    parameters: Arc<Parameters>,
    /// The Freeze parameter at the last frame. The editor follows only its changes, since the host answers late.
    seen_freeze: bool,
    /// The value that Freeze will have once the host has answered.
    agreed_freeze: bool,
    next_report_s: f64,
}

impl Gestures {
    /// A new editor has no picture to hold, so if Freeze is on, its first frame switches it off.
    pub fn new(parameters: Arc<Parameters>) -> Self {
        let is_frozen = parameters.freeze.value();
        Self { parameters, seen_freeze: is_frozen, agreed_freeze: is_frozen, next_report_s: 0.0 }
    }

    /// Call it before drawing each frame.
    pub fn follow_host(&mut self, editor: &mut Editor) {
        let is_frozen = self.parameters.freeze.value();
        if std::mem::replace(&mut self.seen_freeze, is_frozen) != is_frozen {
            self.agreed_freeze = is_frozen;
            editor.set_frozen(is_frozen);
        }
    }

    /// Call it after drawing each frame.
    pub fn follow_user(&mut self, editor: &Editor, context: &egui::Context) -> Vec<Gesture> {
        let mut gestures = Vec::new();
        if std::mem::replace(&mut self.agreed_freeze, editor.is_frozen()) != editor.is_frozen() {
            gestures.push(Gesture::Freeze(editor.is_frozen()));
        }
        let edits = self.parameters.instance().edits();
        if edits != self.parameters.reported_edits.load(Ordering::Relaxed) {
            let now_s = context.input(|input| input.time);
            if now_s < self.next_report_s {
                context.request_repaint_after(Duration::from_secs_f64(self.next_report_s - now_s));
            } else {
                self.parameters.reported_edits.store(edits, Ordering::Relaxed);
                self.next_report_s = now_s + EDIT_INTERVAL_S;
                gestures.push(Gesture::Edit);
            }
        }
        gestures
    }
}
