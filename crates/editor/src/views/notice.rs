//! Shows the background tasks' progress and outcomes, and the prompt for a path.

use std::path::PathBuf;
use std::time::Duration;

use egui::{Align2, Area, Frame, Key, Order, ProgressBar, Rect, RichText, TextEdit, Ui, vec2};

use crate::render::theme;
use crate::tasks::{BackgroundTasks, Purpose, TaskStatus};

const NOTICE_S: f64 = 6.0;

pub fn draw(ui: &Ui, whole: Rect, tasks: &BackgroundTasks) {
    let mut task_status = tasks.task_status.lock();
    let now_s = ui.input(|input| input.time);
    task_status.notice.take_if(|notice| now_s > *notice.shown_s.get_or_insert(now_s) + NOTICE_S);
    if task_status.notice.is_none() && task_status.reading.is_none() && task_status.prompt.is_none() {
        return;
    }
    let area = Area::new(ui.make_persistent_id("notice")).order(Order::Foreground).pivot(Align2::CENTER_BOTTOM);
    let area = area.interactable(task_status.reading.is_some() || task_status.prompt.is_some());
    let typed = area.fixed_pos(whole.center_bottom() - vec2(0.0, 28.0)).show(ui.ctx(), |ui| {
        ui.set_max_width(whole.width() - 80.0);
        Frame::popup(ui.style()).fill(theme::BACKGROUND).show(ui, |ui| draw_status(ui, &mut task_status)).inner
    });
    if task_status.notice.is_some() {
        ui.ctx().request_repaint_after(Duration::from_secs(1));
    }
    drop(task_status);
    if let Some((purpose, path)) = typed.inner {
        tasks.load(purpose, path);
    }
}

/// Returns a path that has been typed in.
fn draw_status(ui: &mut Ui, task_status: &mut TaskStatus) -> Option<(Purpose, PathBuf)> {
    if let Some(notice) = &task_status.notice {
        ui.label(RichText::new(&notice.text).color(if notice.is_warning { theme::WARNING } else { theme::TEXT }));
    }
    task_status.reading.take_if(|reading| {
        ui.label(format!("Analysing {}: {:.0}%", reading.name, 100.0 * reading.done));
        let row = ui.horizontal(|ui| {
            ui.add(ProgressBar::new(reading.done).desired_width(260.0).desired_height(6.0).fill(theme::ACCENT));
            ui.button("Stop").clicked()
        });
        row.inner
    });
    draw_prompt(ui, &mut task_status.prompt)
}

fn draw_prompt(ui: &mut Ui, prompt: &mut Option<(Purpose, String)>) -> Option<(Purpose, PathBuf)> {
    let (purpose, text) = prompt.as_mut()?;
    ui.label(purpose.title());
    ui.label(RichText::new("This system shows no file dialog, so type or paste the path.").color(theme::DIM));
    let row = ui.horizontal(|ui| {
        let field = ui.add(TextEdit::singleline(text).desired_width(380.0).hint_text("Path"));
        if text.is_empty() && !field.lost_focus() {
            field.request_focus();
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let is_accepted = ui.button("Load").clicked() || is_entered;
        (is_accepted, ui.button("Cancel").clicked() || ui.input(|input| input.key_pressed(Key::Escape)))
    });
    let (is_accepted, is_cancelled) = row.inner;
    let (purpose, text) = prompt.take_if(|_| is_accepted || is_cancelled)?;
    Some((purpose, typed_path(&text)?)).filter(|_| is_accepted)
}

/// File managers copy a path in quotes, and people type `~` for their home.
fn typed_path(text: &str) -> Option<PathBuf> {
    let text = text.trim().trim_matches(['"', '\'']);
    match text.strip_prefix("~/").zip(dirs::home_dir()) {
        Some((rest, home)) => Some(home.join(rest)),
        // To the decoder a dash is standard input, which here is the host's.
        None if text.is_empty() || text == "-" => None,
        None => Some(text.into()),
    }
}
