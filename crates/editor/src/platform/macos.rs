//! What baseview's window needs on macOS. It is compiled everywhere, so that every build checks it.

use std::time::Duration;

/// Why this system cannot show the editor.
///
/// baseview draws from `NSView`'s display link, and asks for one without checking that the system
/// has them. Before macOS 14 that raises an exception, which ends the host.
pub fn too_old() -> Option<&'static str> {
    #[cfg(target_os = "macos")]
    if !objc2::available!(macos = 14.0) {
        return Some("the editor needs macOS 14 or later");
    }
    None
}

/// Calls `wake` for each repaint that egui wants, always with a delay above zero.
///
/// baseview serves an immediate request from the main thread by starting the display link, and
/// pauses that again when the frame ends. So a request made while drawing is lost. egui then holds
/// back all later ones, as it believes a frame to be due, and only input brings another. A request
/// with a delay goes through the main queue, and arrives after the frame.
pub fn defer_repaints(context: &egui::Context, wake: impl Fn(Duration) + Send + Sync + 'static) {
    context.set_request_repaint_callback(move |request| wake(request.delay.max(Duration::from_millis(1))));
}

/// Hands a trackpad's pinch to egui with the next frame's input.
#[derive(Default)]
pub struct Pinch(Vec<f32>);

impl Pinch {
    pub fn add(context: &egui::Context, factor: f32) {
        context.with_plugin(|pinch: &mut Self| pinch.0.push(factor));
        context.request_repaint();
    }
}

impl egui::Plugin for Pinch {
    fn debug_name(&self) -> &'static str {
        "pinch"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        input.events.extend(self.0.drain(..).map(egui::Event::Zoom));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    #[test]
    fn the_pinches_since_the_last_frame_zoom_the_next_one_only() {
        let context = egui::Context::default();
        context.add_plugin(Pinch::default());
        [2.0, 1.5].into_iter().for_each(|factor| Pinch::add(&context, factor));
        let zooms = [(); 2].map(|()| {
            context.run_ui(egui::RawInput::default(), |_| {}).textures_delta.clear();
            context.input(egui::InputState::zoom_delta)
        });
        assert_eq!(zooms, [3.0, 1.0]);
    }

    /// Tests against a model of baseview's display link, which loses an immediate request made during a frame.
    #[test]
    fn a_repaint_wanted_while_drawing_comes_with_no_input_and_then_the_frames_stop() {
        let (context, is_due) = (egui::Context::default(), Arc::new(AtomicBool::new(true)));
        let link = is_due.clone();
        defer_repaints(&context, move |delay| _ = link.fetch_or(!delay.is_zero(), Ordering::Relaxed));
        let mut frames = 0;
        while frames < 100 && is_due.swap(false, Ordering::Relaxed) {
            frames += 1;
            let mut output = context.run_ui(egui::RawInput::default(), |ui| {
                if frames < 10 {
                    ui.ctx().request_repaint();
                }
            });
            output.textures_delta.clear();
        }
        assert!((10..15).contains(&frames), "{frames}");
    }
}
