//! The frequency axis that pan by frequency and the band meters share, and dragging out a band on it.

use egui::{Painter, Rangef, Rect, Response};
use panogram_analysis::layout::readings::HALF_THIRD;
use panogram_live::{Filter, Listen};

use crate::intents::{Intents, Press};
use crate::render::theme;
use crate::scene::Scene;

/// The outer edges of the lowest and the highest third of an octave.
const LOWEST_HZ: f32 = 20.0 / HALF_THIRD;
const HIGHEST_HZ: f32 = 20_000.0 * HALF_THIRD;
/// Below this height only the decades are marked.
const ROOMY: f32 = 220.0;

#[derive(Clone, Copy)]
pub struct FrequencyAxis(pub Rangef);

impl FrequencyAxis {
    pub fn y(self, frequency_hz: f32) -> f32 {
        self.0.max - (frequency_hz / LOWEST_HZ).ln() / (HIGHEST_HZ / LOWEST_HZ).ln() * self.0.span()
    }

    pub fn y_range(self, low_hz: f32, high_hz: f32) -> Rangef {
        Rangef::new(self.y(high_hz), self.y(low_hz))
    }

    pub fn frequency_hz(self, y: f32) -> f32 {
        (LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ).powf((self.0.max - y) / self.0.span())).clamp(20.0, 20_000.0)
    }

    pub fn ticks_hz(self) -> &'static [f32] {
        if self.0.span() < ROOMY {
            &[100.0, 1000.0, 10_000.0]
        } else {
            &[20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0, 10_000.0, 20_000.0]
        }
    }

    /// A drag listens to the band that it spans, which is never narrower than a third of an octave.
    pub fn follow_drag(self, response: &Response, intents: &mut Intents) {
        let origin = response.ctx.input(|input| input.pointer.press_origin());
        let Some((origin, at)) = origin.zip(response.interact_pointer_pos()).filter(|_| response.dragged()) else {
            return;
        };
        let [from_hz, to_hz] = [origin.y, at.y].map(|y| self.frequency_hz(y));
        let middle_hz = (from_hz * to_hz).sqrt();
        let band = Filter::Band {
            low_hz: from_hz.min(to_hz).min(middle_hz / HALF_THIRD),
            high_hz: from_hz.max(to_hz).max(middle_hz * HALF_THIRD),
        };
        intents.drags_band = Some(band);
        if response.drag_started() {
            intents.presses = Some(Press::Filter(band));
        }
    }

    /// Marks the band that is listened to, or else the range that is pointed at elsewhere.
    pub fn draw_marked_band(self, painter: &Painter, across: Rangef, scene: &Scene) {
        let ([low_hz, high_hz], colour) = match (&scene.attention.listening, scene.attention.hovered_range_hz) {
            (&Some(Listen::Filter(Filter::Band { low_hz, high_hz })), _) => ([low_hz, high_hz], theme::WARNING),
            (_, Some(range_hz)) => (range_hz, theme::TEXT),
            _ => return,
        };
        let band = self.y_range(low_hz, high_hz).intersection(self.0);
        for outside in [Rangef::new(self.0.min, band.min), Rangef::new(band.max, self.0.max)] {
            painter.rect_filled(Rect::from_x_y_ranges(across, outside), 0.0, theme::PLOT.gamma_multiply(0.6));
        }
        for y in [band.min, band.max] {
            painter.hline(across, y, (1.5, colour));
        }
    }
}
