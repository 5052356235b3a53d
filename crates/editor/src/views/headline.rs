//! The status line in the header.

use egui::Color32;
use panogram_live::timeline::Activity;
use panogram_live::{Filter, Listen};
use panogram_report::readout;

use crate::render::theme;
use crate::scene::{FAULT, Scene};

/// Skipped audio is mentioned for this long.
const RECENT_LOSS_S: f64 = 3.0;

/// The words, and their colour.
pub fn headline(scene: &Scene) -> (String, Color32) {
    if let Some(listen) = &scene.attention.listening {
        return (format!("Listening to {}", describe(scene, listen)), theme::WARNING);
    }
    let mut recent_clocks =
        scene.timeline.clocks.iter().rev().take_while(|clock| clock.time_s > scene.time_s - RECENT_LOSS_S);
    let has_recent_loss = recent_clocks.any(|clock| clock.gap_s > Some(0.0));
    let is_silent_now = scene.timeline.columns.back().is_none_or(|column| column.meters.is_silent());
    let (text, colour) = match scene.status.activity {
        _ if scene.is_bypassed => ("Bypassed", theme::WARNING),
        _ if scene.attention.is_refused => ("Listening needs playback in real time", theme::WARNING),
        _ if scene.is_frozen => return (format!("Frozen at {}", scene.time_text(scene.time_s)), theme::ACCENT),
        _ if scene.status.faults + scene.editor_faults > 0 => (FAULT, theme::WARNING),
        Activity::Waiting => ("Waiting for audio", theme::DIM),
        Activity::Behind => ("Analysis behind: catching up", theme::WARNING),
        Activity::Holding if scene.layout.is_some() => ("Stopped: holding the picture", theme::DIM),
        Activity::Running if has_recent_loss && scene.status.dropped_frames > 0 => {
            ("Analysis behind: audio skipped", theme::WARNING)
        }
        Activity::Running if scene.layout.is_none() => ("Still listening", theme::DIM),
        _ if is_silent_now => ("No signal", theme::DIM),
        _ if scene.status.is_mono => ("Mono track: everything is in the centre", theme::DIM),
        _ if scene.parts.is_empty() && scene.is_settling() => ("Still listening", theme::DIM),
        _ => ("Live", theme::GOOD),
    };
    (text.to_owned(), colour)
}

fn describe(scene: &Scene, listen: &Listen) -> String {
    match listen {
        Listen::Source { is_muted, .. } | Listen::Track { is_muted, .. } => {
            let name = scene.listened_id().map_or("", |id| scene.name(id));
            if *is_muted { format!("all but {name}") } else { name.to_owned() }
        }
        Listen::Reference(take) => match take.shortfall_db {
            Some(by_db) => format!("the reference, {} so as not to clip", readout::louder(-by_db)),
            None => "the reference, as loud as the mix".to_owned(),
        },
        Listen::Filter(Filter::Mono) => "mono".to_owned(),
        Listen::Filter(Filter::Side) => "the side signal".to_owned(),
        Listen::Filter(Filter::Band { low_hz, high_hz }) => readout::range(*low_hz, *high_hz),
    }
}
