//! Copies or saves what is shown.

use egui::Ui;
use panogram_analysis::Layout;
use panogram_dsp::spans::length_s;
use panogram_report::Report;
use panogram_report::page::Panogram;

use crate::intents::Format;
use crate::picture::{self, Picture};
use crate::scene::Scene;
use crate::tasks::BackgroundTasks;
use crate::tasks::export::Export;

/// `to_png` draws a picture, which takes a whole editor.
pub fn export(
    ui: &Ui,
    format: Format,
    scene: &Scene,
    song: &str,
    tasks: &BackgroundTasks,
    to_png: fn(Picture) -> Vec<u8>,
) {
    // The page describes the whole song.
    let shown = if format == Format::Page { scene.timeline.record.layout.as_ref() } else { scene.layout };
    let Some(layout) = shown.map(|shown| in_host_time(shown, scene)) else { return };
    let changes = scene.comparisons.reference.as_deref().cloned();
    let mut report = Report { names: scene.names.clone(), changes, ..Report::new(&layout, None) };
    // After a loop the song has fewer sections than were heard.
    let is_as_heard = shown.is_some_and(|shown| shown.sections.len() == layout.sections.len());
    report.compared_sections = scene.compared_sections().filter(|_| is_as_heard && !layout.sections.is_empty());
    let (extension, content): (_, Box<dyn FnOnce() -> Vec<u8> + Send>) = match format {
        Format::Text => {
            ui.ctx().copy_text(report.table(&scene.readout));
            return tasks.tell(Ok("Copied the layout".to_owned()));
        }
        Format::Page => {
            let title = if song.is_empty() { "Untitled mix" } else { song };
            let text = report.page(title, &scene.readout, panogram_of(scene));
            ("html", Box::new(|| text.into_bytes()))
        }
        Format::Json => {
            let text = report.json();
            ("json", Box::new(|| text.into_bytes()))
        }
        Format::Csv => {
            // The byte-order mark tells spreadsheets that names are UTF-8.
            let text = format!("\u{feff}{}{}", Report::csv_header(), report.csv_rows());
            ("csv", Box::new(|| text.into_bytes()))
        }
        Format::Png => {
            let picture = picture_of(scene, song);
            ("png", Box::new(move || to_png(picture)))
        }
    };
    tasks.export(Export { song: song.to_owned(), extension, content }, scene.state.asks_where_to_save);
}

fn in_host_time(shown: &Layout, scene: &Scene) -> Layout {
    let mut layout = Layout { boundaries_s: Vec::new(), ..shown.clone() };
    layout.map_times(
        |time_s| scene.timeline.host_s(time_s).unwrap_or(time_s),
        |spans_s| scene.timeline.host_spans_s(spans_s),
    );
    // Since Reset, the resting sources are among the others.
    layout.sources.iter_mut().for_each(|source| source.last_heard_s = None);
    layout
}

/// There is none after a seek or a loop, since its time axis would not be the song's.
fn panogram_of(scene: &Scene) -> Option<Panogram> {
    let span_s = scene.record_span_s();
    let [host_span_s] = scene.timeline.host_spans_s(&[span_s])[..] else { return None };
    let is_unbroken = (length_s(&[host_span_s]) - length_s(&[span_s])).abs() < 1.0;
    let panogram = picture::panogram(&scene.timeline.record.overview, span_s).filter(|_| is_unbroken)?;
    Some(Panogram { span_s: host_span_s, ..panogram })
}

fn picture_of(scene: &Scene, song: &str) -> Picture {
    let mut timeline = scene.timeline.clone();
    timeline.status = scene.status;
    let time = scene.time_text(scene.time_s);
    let when = if scene.state.since_reset { format!("Since Reset, until {time}") } else { format!("At {time}") };
    let caption = if song.is_empty() { when } else { format!("{song}  ·  {when}") };
    Picture { timeline, time_s: scene.time_s, state: scene.state.clone(), caption, selected: scene.attention.selected }
}
