//! Heat maps: power in decibels as colour, in a texture that is redrawn only when its data change.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use egui::{Color32, ColorImage, Painter, Rect, TextureHandle, TextureOptions, pos2};
use panogram_analysis::pictures::panogram::{ANGLE_BINS, ByAngle};

use super::theme;

pub type Palette = [Color32; 256];

/// The Magma colour map, which rises evenly in lightness and so reads the same to colour-blind eyes.
pub static MAGMA: LazyLock<Palette> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let shade = colorous::MAGMA.eval_continuous((index as f64 / 255.0).powf(1.7));
        theme::PLOT.lerp_to_gamma(Color32::from_rgb(shade.r, shade.g, shade.b), (index as f32 / 60.0).min(1.0))
    })
});

/// For the remainder, which leaves colour to the tracks.
pub static GREY: LazyLock<Palette> = LazyLock::new(|| {
    std::array::from_fn(|index| theme::PLOT.lerp_to_gamma(theme::REMAINDER, (index as f32 / 255.0).powi(2)))
});

/// From 0 at `range_db` below `reference` to 1 at it.
pub fn level(power: f32, reference: f32, range_db: f32) -> f32 {
    // A float's bits are its logarithm to within 0.3 dB, which is finer than a colour step shows.
    let db = (power.to_bits() as i32 - reference.to_bits() as i32) as f32 * (3.0103 / (1 << 23) as f32);
    (1.0 + db / range_db).clamp(0.0, 1.0)
}

pub fn colour(level: f32, palette: &Palette) -> Color32 {
    palette[usize::from((level * 255.0) as u8)]
}

/// Rows of levels, from the top down.
pub fn image(rows: &[ByAngle], palette: &Palette) -> ColorImage {
    ColorImage::new([ANGLE_BINS, rows.len()], rows.as_flattened().iter().map(|&level| colour(level, palette)).collect())
}

pub fn hash_of(key: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish()
}

/// The power that takes the brightest colour: the 90th percentile of `peaks`, which ignores rare outliers.
pub fn reference(mut peaks: Vec<f32>) -> f32 {
    peaks.retain(|&peak| peak > 1e-20);
    peaks.sort_unstable_by(f32::total_cmp);
    peaks.get(peaks.len() * 9 / 10).map_or(1.0, |peak| peak.max(1e-12))
}

/// Smooths each value with its two neighbours.
pub fn soften(row: &mut ByAngle) {
    let unsmoothed = *row;
    for (value, [before, own, after]) in row[1..].iter_mut().zip(unsmoothed.array_windows()) {
        *value = 0.6 * own + 0.2 * (before + after);
    }
}

#[derive(Default)]
pub struct Heat {
    texture: Option<(u64, TextureHandle)>,
}

impl Heat {
    /// Stretches the image over `rect`, calling `draw` for it only if `key` has changed.
    pub fn paint(&mut self, painter: &Painter, rect: Rect, key: impl Hash, draw: impl FnOnce() -> ColorImage) {
        self.paint_up_to(painter, rect, rect.top(), key, draw);
    }

    /// Like [`paint`](Self::paint), with the image's first row continued up to `top`.
    pub fn paint_up_to(
        &mut self,
        painter: &Painter,
        rect: Rect,
        top: f32,
        key: impl Hash,
        draw: impl FnOnce() -> ColorImage,
    ) {
        let key = hash_of(key);
        let texture = match self.texture.take() {
            Some((drawn, texture)) if drawn == key => texture,
            Some((_, mut texture)) => {
                texture.set(draw(), TextureOptions::LINEAR);
                texture
            }
            None => painter.ctx().load_texture("heat", draw(), TextureOptions::LINEAR),
        };
        let uv = Rect::from_min_max(pos2(0.0, (top - rect.top()) / rect.height()), pos2(1.0, 1.0));
        painter.image(texture.id(), rect.with_min_y(top), uv, Color32::WHITE);
        self.texture = Some((key, texture));
    }
}
