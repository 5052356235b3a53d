//! Turns rows of the tracks' strokes into a picture. A point becomes a line. A stereo track becomes a band: two edges,
//! and a wash of its colour between them.

use std::collections::BTreeMap;
use std::sync::Arc;

use egui::Color32;
use panogram_analysis::pictures::panogram::{ANGLE_BINS, angle_bin};
use panogram_analysis::pictures::strokes::Stroke;
use panogram_dsp::stokes::HARD_PAN_DEG;

use super::heat;

/// A point that has been spread over more than this, by moving within one row, is a band.
const LINE_DEG: f32 = 4.0;
/// Lines and bands fade out over these ranges of level. Many faint edges would only be a tangle.
const LINE_RANGE_DB: f32 = 42.0;
const BAND_RANGE_DB: f32 = 36.0;
/// Only this many bands have their edges drawn, the loudest, and any that is lit.
const MAX_OUTLINED: usize = 12;
/// The loudest band's wash hides this much of what is behind it, and has this part of its colour's brightness.
const WASH_OPACITY: f32 = 0.55;
const WASH_BRIGHTNESS: f32 = 0.65;
/// In its middle a wash keeps this part of its opacity, so that many bands do not mix into mud.
const MIDDLE_PART: f32 = 0.2;
/// While some tracks are lit, the others keep this part of their opacity, and a lit one has at least this strength.
pub const UNLIT_OPACITY: f32 = 0.2;
pub const LIT_STRENGTH: f32 = 0.7;
/// What is fainter than this cannot be pointed at.
pub const FAINTEST_PICKED: f32 = 0.2;

pub type Pixels = [Color32; ANGLE_BINS];

/// A stroke with its strength, from 0 to 1.
#[derive(Clone, Copy)]
struct Mark {
    stroke: Stroke,
    strength: f32,
}

/// One row's marks, the widest first.
pub struct Marks(Vec<Mark>);

/// An unbroken stretch of a point, or of one edge of a band.
pub struct Line {
    pub track: u32,
    pub is_edge: bool,
    /// Whether it is the edge of one of the quieter bands.
    pub is_minor: bool,
    pub first_row: usize,
    /// For each row: the angle, and the strength.
    pub points: Vec<[f32; 2]>,
}

/// How rows become marks.
#[derive(Clone, Copy)]
pub struct Style {
    /// Each row is scaled to all the rows, and to itself by this power, from 0 to 1.
    pub own_exponent: f32,
    /// A band's place is the mean over this many rows to each side, since it changes with every note.
    pub smoothed_rows: usize,
}

fn is_line(stroke: &Stroke) -> bool {
    stroke.is_point && stroke.width_deg < LINE_DEG
}

pub fn marks(rows: &[Arc<[Stroke]>], style: Style) -> Vec<Marks> {
    let peaks = Vec::from_iter(rows.iter().map(|row| row.iter().map(|stroke| stroke.level).fold(0.0, f32::max)));
    let overall = heat::reference(peaks.clone());
    let of_row = |(index, peak): (usize, &f32)| {
        let loudest = overall * (peak / overall).max(1e-3).powf(style.own_exponent);
        let mark = |&stroke: &Stroke| match is_line(&stroke) {
            true => Mark { stroke, strength: heat::level(stroke.level, loudest, LINE_RANGE_DB) },
            false => {
                let stroke = smoothed(stroke, rows, index, style.smoothed_rows);
                Mark { stroke, strength: heat::level(stroke.level, loudest, BAND_RANGE_DB) }
            }
        };
        let mut marks = Vec::from_iter(rows[index].iter().map(mark));
        marks.sort_by(|a, b| b.stroke.width_deg.total_cmp(&a.stroke.width_deg).then(b.strength.total_cmp(&a.strength)));
        Marks(marks)
    };
    peaks.iter().enumerate().map(of_row).collect()
}

/// The mean under a triangular window, over the rows in which the track is heard.
fn smoothed(own: Stroke, rows: &[Arc<[Stroke]>], index: usize, reach: usize) -> Stroke {
    let (mut sum, mut weights) = (own, 1.0);
    for other in (index.saturating_sub(reach)..rows.len().min(index + reach + 1)).filter(|&other| other != index) {
        let Ok(found) = rows[other].binary_search_by_key(&own.track, |stroke| stroke.track) else { continue };
        let (weight, stroke) = (1.0 - other.abs_diff(index) as f32 / (reach + 1) as f32, rows[other][found]);
        sum = sum.joined(Stroke { level: weight * stroke.level, ..stroke });
        weights += weight;
    }
    Stroke { level: sum.level / weights, is_point: false, ..sum }
}

/// Edges come first, and then the points from the loudest down, so that a thinner line at one angle stays in sight.
pub fn lines(rows: &[Marks]) -> Vec<Line> {
    let mut by_kind: BTreeMap<(u32, i8), Vec<Line>> = BTreeMap::new();
    for (index, Mark { stroke, strength }) in
        rows.iter().zip(0..).flat_map(|(row, index)| row.0.iter().map(move |it| (index, it)))
    {
        for &side in if is_line(stroke) { &[0][..] } else { &[-1, 1] } {
            let point =
                [(stroke.angle_deg + f32::from(side) * stroke.width_deg).clamp(-HARD_PAN_DEG, HARD_PAN_DEG), *strength];
            let lines = by_kind.entry((stroke.track, side)).or_default();
            match lines.last_mut().filter(|line| line.first_row + line.points.len() == index) {
                Some(line) => line.points.push(point),
                None => lines.push(Line {
                    track: stroke.track,
                    is_edge: side != 0,
                    is_minor: false,
                    first_row: index,
                    points: vec![point],
                }),
            }
        }
    }
    let strongest = |lines: &[Line]| lines.iter().flat_map(|line| &line.points).map(|it| it[1]).fold(0.0, f32::max);
    let mut kinds = Vec::from_iter(by_kind);
    // Whole steps of about 3 dB keep the order steady.
    kinds.sort_by_cached_key(|((_, side), lines)| (*side == 0, std::cmp::Reverse((14.0 * strongest(lines)) as u8)));
    for (_, edges) in kinds.iter_mut().filter(|((_, side), _)| *side != 0).skip(2 * MAX_OUTLINED) {
        edges.iter_mut().for_each(|edge| edge.is_minor = true);
    }
    kinds.into_iter().flat_map(|(_, lines)| lines).map(rounded).collect()
}

/// A pan is read only while its track sounds, so automation comes in steps. This rounds them off.
fn rounded(mut line: Line) -> Line {
    let stepped = line.points.clone();
    for (point, [before, own, after]) in line.points.iter_mut().skip(1).zip(stepped.array_windows()) {
        point[0] = own[0] + (before[0] + after[0] - 2.0 * own[0]) / 4.0;
    }
    line
}

impl Marks {
    /// The bands' washes: a narrow one over a wide one, and those of the `lit` tracks over all.
    pub fn washes(&self, colour: &dyn Fn(u32) -> Color32, lit: Option<&[u32]>) -> Pixels {
        let is_lit = |mark: &&Mark| lit.is_some_and(|lit| lit.contains(&mark.stroke.track));
        let bands = self.0.iter().filter(|mark| !is_line(&mark.stroke));
        let unlit_part = if lit.is_some() { UNLIT_OPACITY } else { 1.0 };
        let behind = bands.clone().filter(|mark| !is_lit(mark)).map(|mark| (mark, unlit_part * mark.strength.powi(2)));
        let in_front = bands.filter(is_lit).map(|mark| (mark, mark.strength.max(LIT_STRENGTH)));
        let mut channels = [[0.0f32; ANGLE_BINS]; 4];
        for (Mark { stroke, .. }, part) in behind.chain(in_front).filter(|(_, part)| *part > 0.01) {
            let [red, green, blue, _] = colour(stroke.track).to_array().map(|it| WASH_BRIGHTNESS * f32::from(it));
            let (centre, reach) = (angle_bin(stroke.angle_deg), 2.0 * stroke.width_deg + 0.5);
            let opacities: [f32; ANGLE_BINS] = std::array::from_fn(|bin| {
                let off = (bin as i32 as f32 - centre).abs();
                let to_edge = (off / reach).min(1.0).powi(4);
                WASH_OPACITY * part * (reach - off).clamp(0.0, 1.0) * (MIDDLE_PART + (1.0 - MIDDLE_PART) * to_edge)
            });
            for (channel, ink) in channels.iter_mut().zip([red, green, blue, 255.0]) {
                channel.iter_mut().zip(opacities).for_each(|(value, opacity)| *value += opacity * (ink - *value));
            }
        }
        std::array::from_fn(|bin| {
            let [red, green, blue, alpha] = channels.each_ref().map(|channel| channel[bin] as u8);
            Color32::from_rgba_premultiplied(red, green, blue, alpha)
        })
    }

    /// The washes and the points, for a picture that is only pixels.
    pub fn pixels(&self, colour: &dyn Fn(u32) -> Color32) -> Pixels {
        let mut pixels = self.washes(colour, None);
        for Mark { stroke, strength } in self.0.iter().rev().filter(|mark| is_line(&mark.stroke)) {
            let bin = (angle_bin(stroke.angle_deg).round() as usize).clamp(1, ANGLE_BINS - 2);
            for (pixel, part) in pixels[bin - 1..].iter_mut().zip([0.4, 1.0, 0.4]) {
                *pixel = pixel.blend(colour(stroke.track).gamma_multiply(part * strength));
            }
        }
        pixels
    }

    /// The track of the narrowest band at this angle.
    pub fn band_at(&self, angle_deg: f32) -> Option<u32> {
        let mut visible = self.0.iter().filter(|mark| mark.strength > FAINTEST_PICKED).map(|mark| mark.stroke);
        Some(visible.rfind(|stroke| (stroke.angle_deg - angle_deg).abs() < stroke.width_deg)?.track)
    }
}
