//! The panogram's time axis, newest at the top: its labels, and the marks of gaps, seeks and findings.

use egui::{Align2, Rangef, Rect, Ui, pos2};

use super::plot::Plot;
use crate::render::theme;
use crate::scene::Scene;

const MIN_SPACING: f32 = 30.0;
/// Across a seek, two labels may be this near.
const LABEL_HEIGHT: f32 = 14.0;
const STEPS_BARS: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 16.0, 64.0];
const STEPS_S: [f64; 12] = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0];
/// The longest delay between a segment boundary and the update that reports it.
const BOUNDARY_LAG_S: f64 = 6.0;

pub struct TimeAxis {
    pub y_range: Rangef,
    pub newest_s: f64,
    pub span_s: f64,
}

impl TimeAxis {
    pub fn y(&self, time_s: f64) -> f32 {
        self.y_range.min + ((self.newest_s - time_s) / self.span_s) as f32 * self.y_range.span()
    }

    pub fn time_s(&self, y: f32) -> f64 {
        self.newest_s - f64::from((y - self.y_range.min) / self.y_range.span()) * self.span_s
    }

    pub fn oldest_s(&self) -> f64 {
        self.newest_s - self.span_s
    }

    /// At least two points high, so that it is seen.
    fn y_of_span(&self, [start_s, end_s]: [f64; 2]) -> Rangef {
        Rangef::new(self.y(end_s), self.y(start_s).max(self.y(end_s) + 2.0))
    }

    /// Ticks fall on round values of the host's time or bars, between one seek and the next.
    pub fn draw_ticks(&self, ui: &Ui, plot: &Plot, scene: &Scene) {
        let min_s = self.span_s * f64::from(MIN_SPACING / self.y_range.span());
        let mut end_s = self.newest_s;
        let mut last_y = f32::MIN;
        for clock in scene.timeline.clocks.iter().rev().filter(|clock| clock.time_s <= self.newest_s) {
            let bars = clock.bar(end_s).zip(clock.transport.bars).filter(|_| scene.state.time_in_bars);
            let (value, per_s, steps): (f64, f64, &[f64]) = match bars {
                Some((bar, bars)) => (bar, bars.bars_per_s.into(), &STEPS_BARS),
                None => (clock.host_s(end_s).unwrap_or(end_s - scene.timeline.span_s()[1]), 1.0, &STEPS_S),
            };
            let step = steps.iter().copied().find(|step| step / per_s >= min_s).unwrap_or((min_s * per_s).ceil());
            let max_ticks = (self.y_range.span() / MIN_SPACING) as u16 + 1;
            let ticks_s =
                (0..max_ticks).map(|index| end_s - (value.rem_euclid(step) + f64::from(index) * step) / per_s);
            for time_s in ticks_s.take_while(|&time_s| time_s >= clock.time_s.max(self.oldest_s())) {
                if self.y(time_s) > last_y + LABEL_HEIGHT {
                    last_y = self.y(time_s);
                    plot.draw_row(ui, last_y, &scene.time_text(time_s));
                }
            }
            end_s = clock.time_s;
            if end_s < self.oldest_s() {
                break;
            }
        }
    }

    /// Gaps, seeks and segment boundaries.
    pub fn draw_breaks(&self, plot: &Plot, scene: &Scene) {
        let across = plot.rect.x_range();
        let mut last_y = f32::MIN;
        for clock in scene.timeline.clocks.iter().rev().take_while(|clock| clock.time_s > self.oldest_s()) {
            let y = self.y(clock.time_s);
            match clock.gap_s {
                // Hours of looping would otherwise cover the picture with dashes.
                Some(0.0) if y < last_y + LABEL_HEIGHT => {}
                Some(0.0) => {
                    plot.dashed(&[pos2(across.min, y), pos2(across.max, y)], theme::FAINT);
                    last_y = y;
                }
                Some(gap_s) => {
                    let band = Rect::from_x_y_ranges(across, self.y_of_span([clock.time_s - gap_s, clock.time_s]));
                    plot.painter.rect_filled(band, 0.0, theme::RAISED);
                    if band.height() > LABEL_HEIGHT {
                        let text = "gap: not analysed";
                        theme::label(
                            &plot.painter,
                            band.center(),
                            Align2::CENTER_CENTER,
                            text,
                            theme::small(),
                            theme::DIM,
                        );
                    }
                }
                None => {}
            }
        }
        if scene.state.shows_boundaries && !scene.state.since_reset {
            let layouts = scene.timeline.moments_until(self.newest_s + BOUNDARY_LAG_S).map(|moment| &moment.layout);
            for layout in layouts.take_while(|layout| layout.time_s > self.oldest_s()) {
                for &boundary_s in &layout.boundaries_s {
                    plot.painter.hline(across, self.y(boundary_s), (1.0, theme::ACCENT.gamma_multiply(0.35)));
                }
            }
        }
    }

    /// A line where each section begins, and its number on the right edge.
    pub fn draw_sections(&self, plot: &Plot, scene: &Scene) {
        let sections = scene.timeline.record.layout.as_ref().map_or(&[][..], |layout| &layout.sections);
        for (section, number) in sections.iter().zip(1..).filter(|_| sections.len() > 1) {
            let down = self.y_of_span(section.span_s);
            if number > 1 {
                plot.painter.hline(plot.rect.x_range(), down.max, (1.0, theme::TEXT.gamma_multiply(0.35)));
            }
            let shown = down.intersection(self.y_range);
            if shown.span() > LABEL_HEIGHT + 2.0 {
                let at = pos2(plot.rect.right() - 2.0, shown.max - 1.0);
                plot.chip(at, Align2::RIGHT_BOTTOM, &format!("Section {number}"), theme::DIM);
            }
        }
    }

    /// An amber edge where any finding holds, and a frame around the span that the user jumped to.
    pub fn draw_findings(&self, plot: &Plot, scene: &Scene) {
        let edge = Rangef::new(plot.rect.left(), plot.rect.left() + 3.0);
        for &span_s in scene.timeline.findings.iter().flat_map(|finding| &finding.spans_s) {
            plot.painter.rect_filled(Rect::from_x_y_ranges(edge, self.y_of_span(span_s)), 0.0, theme::WARNING);
        }
        if let Some(span_s) = scene.attention.span_s {
            let frame = Rect::from_x_y_ranges(plot.rect.x_range(), self.y_of_span(span_s));
            plot.painter.rect_stroke(frame, 0.0, (1.5, theme::WARNING), egui::StrokeKind::Inside);
        }
    }
}
