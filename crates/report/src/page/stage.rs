//! The page's picture of the parts by pan and frequency, and their table. Every place is in percent, from the top left.

use panogram_analysis::layout::part::{Part, PartId};
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::{along_frequency, frequency_ticks};
use crate::answers::Answers;
use crate::{readout, tracks};

/// Only the loudest parts are drawn.
const MAX_DRAWN: usize = 16;
/// The style sheet has this many colours.
const COLOURS: usize = 8;
/// The axis runs this far each way, so that a hard pan is seen whole, and a point is drawn this far to each side.
const REACH_DEG: f32 = 49.0;
const POINT_DEG: f32 = 1.0;
/// Labels lie on this many lines. On a phone one takes about this much of the width, and this much more a letter.
const LINES: i32 = 17;
const LABEL_WIDTH: f32 = 6.0;
const LETTER_WIDTH: f32 = 2.1;
const MAX_LETTERS: usize = 16;

pub struct Stage {
    pub pans: Vec<(f32, String)>,
    pub frequencies: Vec<(f32, String)>,
    /// The loudest first.
    pub parts: Vec<StagePart>,
    pub has_covers: bool,
}

pub struct StagePart {
    pub name: String,
    pub colour: usize,
    pub left: f32,
    pub width: f32,
    pub top: f32,
    pub height: f32,
    pub opacity: f32,
    /// The middle of its label, if it is drawn.
    pub label: Option<[f32; 2]>,
    /// Its position, width and level.
    pub figures: [String; 3],
    pub range: String,
    pub note: String,
    pub covered_by: String,
}

fn along_pan(angle_deg: f32) -> f32 {
    50.0 + 50.0 * angle_deg / REACH_DEG
}

impl Stage {
    pub fn of(answers: &Answers) -> Self {
        let mut parts = answers.layout.parts();
        parts.sort_by(|a, b| b.level_share.total_cmp(&a.level_share));
        let loudest = parts.first().map_or(1.0, |part| part.level_share.max(f32::MIN_POSITIVE));
        let mut labels = Labels::default();
        let staged = |(index, part): (usize, &Part)| {
            let mut staged = StagePart::of(part, answers);
            staged.colour = index % COLOURS;
            staged.opacity = 0.15 + 0.35 * (part.level_share / loudest).sqrt();
            let middle = [along_pan(part.angle_deg), staged.top + 0.5 * staged.height];
            staged.label = (index < MAX_DRAWN).then(|| labels.place(middle, &staged.name)).flatten();
            staged
        };
        let parts: Vec<StagePart> = parts.iter().enumerate().map(staged).collect();
        let pan = |angle_deg: f32| (along_pan(angle_deg), answers.readout.position(angle_deg).replace(".0", ""));
        Self {
            pans: [-45.0, -22.5, 0.0, 22.5, 45.0].map(pan).into(),
            frequencies: frequency_ticks().into_iter().map(|(along, text)| (100.0 - along, text)).collect(),
            has_covers: parts.iter().any(|part| !part.covered_by.is_empty()),
            parts,
        }
    }
}

impl StagePart {
    fn of(part: &Part, answers: &Answers) -> Self {
        let edge = |sign: f32| {
            along_pan((part.angle_deg + sign * part.width_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG) + sign * POINT_DEG)
        };
        let [bottom, top] = [part.range_hz.start, part.range_hz.end].map(|hz| 100.0 - along_frequency(hz));
        let linked = &answers.layout.linked;
        let track = if let PartId::Track(id) = part.id { linked.track(id) } else { None };
        let cover = track.and_then(|track| track.covers.first());
        Self {
            name: answers.name(part.id),
            colour: 0,
            left: edge(-1.0),
            width: edge(1.0) - edge(-1.0),
            top,
            height: bottom - top,
            opacity: 0.0,
            label: None,
            figures: [
                answers.readout.position(part.angle_deg),
                format!("{:.0}°", part.width_deg),
                readout::change(10.0 * part.level_share.max(1e-9).log10()),
            ],
            range: readout::round_range(&part.range_hz),
            note: track
                .filter(|it| it.is_moving)
                .map(|it| tracks::note(it, linked, answers.readout))
                .unwrap_or_default(),
            covered_by: cover
                .map(|it| format!("{} {}", linked.name(it.by), readout::share(it.amount)))
                .unwrap_or_default(),
        }
    }
}

/// The line, the middle and the half width of each label so far.
#[derive(Default)]
struct Labels(Vec<(i32, f32, f32)>);

impl Labels {
    /// The nearest place above or below that is free.
    fn place(&mut self, [x, y]: [f32; 2], name: &str) -> Option<[f32; 2]> {
        let reach = 0.5 * (LABEL_WIDTH + LETTER_WIDTH * name.chars().count().min(MAX_LETTERS) as f32);
        let x = x.clamp(0.5 * reach, 100.0 - 0.5 * reach);
        let middle = |line: i32| 100.0 * (line as f32 + 0.5) / LINES as f32;
        let is_free = |line: &i32| self.0.iter().all(|other| other.0 != *line || (other.1 - x).abs() > other.2 + reach);
        let line =
            (0..LINES).filter(is_free).min_by(|&a, &b| (middle(a) - y).abs().total_cmp(&(middle(b) - y).abs()))?;
        self.0.push((line, x, reach));
        Some([x, middle(line)])
    }
}
