//! The vectorscope (goniometer): each frame of audio as a point, with mid upward and side across.

use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use egui::{Align2, Color32, ColorImage, Rect, Ui, Vec2, vec2};

use crate::render::heat::Heat;
use crate::render::{theme, widgets};
use crate::scene::Scene;

const PIXELS: usize = 128;
/// The edge lies at this many times the meter's RMS level, which holds nearly all of a mono mix.
const EDGE_PER_RMS: f32 = 4.5;
/// A pixel is half bright with this part of the points in it.
const HALF_BRIGHT_PART: f32 = 3e-4;
/// Below this size the axes have no letters.
const ROOMY: f32 = 90.0;
const HINT: &str = "Mono is an upright line, unrelated channels are round, and what cancels in mono lies flat. \
                    Its size follows the level.";

static GLOW: LazyLock<[Color32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let level = index as f32 / 255.0;
        theme::GOOD.lerp_to_gamma(Color32::WHITE, 0.7 * level.powi(6)).gamma_multiply(level)
    })
});

pub fn draw(ui: &Ui, room: Rect, scene: &Scene, heat: &mut Heat) {
    let painter = ui.painter().with_clip_rect(room);
    painter.rect_filled(room, 4.0, theme::PLOT);
    let square = Rect::from_center_size(room.center(), Vec2::splat((room.size().min_elem() - 6.0).max(1.0)));
    let centre = square.center();
    let radius = 0.5 * square.width();
    let grid = (1.0, theme::RAISED);
    painter.circle_stroke(centre, radius, grid);
    let axes = [("L", vec2(-1.0, -1.0)), ("M", vec2(0.0, -1.0)), ("R", vec2(1.0, -1.0)), ("S", vec2(1.0, 0.0))];
    for (letter, direction) in axes {
        let reach = radius * direction.normalized();
        painter.line_segment([centre - reach, centre + reach], grid);
        if square.width() >= ROOMY {
            let at = centre + reach * (1.0 - 9.0 / radius);
            theme::label(&painter, at, Align2::CENTER_CENTER, letter, theme::tiny(), theme::DIM);
        }
    }
    if !scene.meters.is_silent() {
        let key = (scene.revision(), scene.time_s.to_bits());
        heat.paint(&painter, square, key, || picture(scene.scope, scene.meters.level_db));
    }
    widgets::explain(ui, room, "scope", &|| "Vectorscope".to_owned(), HINT);
}

fn picture(frames: &[[f32; 2]], level_db: f32) -> ColorImage {
    let middle = 0.5 * PIXELS as f32;
    let gain = FRAC_1_SQRT_2 * (middle - 2.0) / (EDGE_PER_RMS * 10f32.powf(level_db / 20.0));
    let mut counts = vec![0.0f32; PIXELS * PIXELS];
    for [left, right] in frames {
        let offset = gain * vec2(right - left, -(left + right));
        if offset.length_sq() < (middle - 2.0).powi(2) {
            let at = offset + Vec2::splat(middle - 0.5);
            let column = at.x as usize;
            let row = at.y as usize;
            let across = at.x - column as f32;
            let down = at.y - row as f32;
            for (first, part) in [(row * PIXELS + column, 1.0 - down), ((row + 1) * PIXELS + column, down)] {
                counts[first] += part * (1.0 - across);
                counts[first + 1] += part * across;
            }
        }
    }
    let glow = &*GLOW;
    let half_count = (HALF_BRIGHT_PART * frames.len() as f32).max(1.0);
    let shade = |count: &f32| glow[usize::from((255.0 * count / (count + half_count)) as u8)];
    ColorImage::new([PIXELS; 2], counts.iter().map(shade).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The direction of the brightest pixel that is well above the middle, in degrees right of upright.
    fn lean_deg([left, right]: [f32; 2]) -> f32 {
        let frames: Vec<[f32; 2]> = (0..4000).map(|n| (0.1 * n as f32).sin()).map(|x| [left * x, right * x]).collect();
        let image = picture(&frames, 10.0 * (0.25 * (left * left + right * right)).log10());
        let offset = |index: usize| vec2((index % PIXELS) as f32, (index / PIXELS) as f32) - Vec2::splat(63.5);
        let outer = (0..PIXELS * PIXELS).filter(|&index| offset(index).y < 0.0 && offset(index).length() > 20.0);
        let brightest = offset(outer.max_by_key(|&index| image.pixels[index].a()).unwrap());
        brightest.x.atan2(-brightest.y).to_degrees()
    }

    #[test]
    fn a_source_is_a_line_at_its_angle_whatever_its_level() {
        for (gains, angle_deg) in [([1.0, 1.0], 0.0), ([0.5, 0.0], -45.0), ([0.0005, 0.001], 18.4)] {
            assert!((lean_deg(gains) - angle_deg).abs() < 2.0, "{gains:?}: {}", lean_deg(gains));
        }
        assert!((lean_deg([1.0, -1.0]).abs() - 90.0).abs() < 2.0);
    }
}
