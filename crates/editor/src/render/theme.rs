//! Colours, type and the look of the controls.

use egui::{
    Align2, Color32, Context, CornerRadius, FontFamily, FontId, Id, Painter, Pos2, Rect, Stroke, TextStyle, vec2,
};
use panogram_live::palette::COLOURS;

pub const BACKGROUND: Color32 = Color32::from_rgb(10, 12, 17);
pub const PANEL: Color32 = Color32::from_rgb(19, 22, 30);
pub const PLOT: Color32 = Color32::from_rgb(7, 8, 13);
pub const RAISED: Color32 = Color32::from_rgb(31, 36, 48);
pub const HOVERED: Color32 = Color32::from_rgb(45, 52, 68);
pub const CHOSEN: Color32 = Color32::from_rgb(38, 76, 122);
pub const GRID: Color32 = Color32::from_rgba_premultiplied(17, 19, 24, 24);
pub const TEXT: Color32 = Color32::from_rgb(232, 236, 244);
pub const DIM: Color32 = Color32::from_rgb(146, 156, 176);
pub const FAINT: Color32 = Color32::from_rgb(98, 107, 126);
pub const ACCENT: Color32 = Color32::from_rgb(122, 184, 255);
pub const GOOD: Color32 = Color32::from_rgb(94, 214, 178);
pub const WARNING: Color32 = Color32::from_rgb(255, 190, 84);
/// Almost white, which stays apart from amber and from blue for every kind of colour blindness.
pub const REFERENCE: Color32 = Color32::from_rgb(240, 238, 244);
/// What the linked tracks leave of the mix.
pub const REMAINDER: Color32 = Color32::from_rgb(172, 178, 190);
pub const CORNER: u8 = 8;
/// The space between panels.
pub const GAP: f32 = 8.0;

/// Okabe and Ito's colour-blind-safe set, lightened for a dark ground, and four more. Colour is never the only cue:
/// every part has its name beside it, and lights up when it is pointed at.
const SOURCE_COLOURS: [[u8; 3]; COLOURS] = [
    [86, 180, 233],
    [240, 170, 20],
    [40, 200, 150],
    [226, 140, 190],
    [130, 145, 255],
    [250, 100, 120],
    [170, 205, 90],
    [170, 235, 245],
    [240, 115, 50],
    [240, 228, 66],
];

pub fn source_colour(index: usize) -> Color32 {
    let [red, green, blue] = SOURCE_COLOURS[index % COLOURS];
    Color32::from_rgb(red, green, blue)
}

/// The colour of a track that the host gives none. Ids count from 1.
pub fn track_colour(id: u32) -> Color32 {
    source_colour(id.saturating_sub(1) as usize)
}

/// A host's colour, lightened if it would be lost on the dark ground.
pub fn legible([red, green, blue]: [u8; 3]) -> Color32 {
    const DARKEST: u8 = 150;
    let lift = DARKEST.saturating_sub(red.max(green).max(blue));
    Color32::from_rgb(red + lift, green + lift, blue + lift)
}

pub fn tiny() -> FontId {
    FontId::proportional(10.5)
}

pub fn small() -> FontId {
    FontId::proportional(11.5)
}

pub fn body() -> FontId {
    FontId::proportional(13.0)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("strong".into()))
}

pub fn label(painter: &Painter, at: Pos2, anchor: Align2, text: impl ToString, font: FontId, colour: Color32) -> Rect {
    painter.text(at, anchor, text, font, colour)
}

/// The mark of the reference.
pub fn diamond(painter: &Painter, centre: Pos2, radius: f32) {
    let corners =
        [vec2(0.0, -1.0), vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(-1.0, 0.0)].map(|corner| centre + radius * corner);
    painter.add(egui::Shape::closed_line(corners.to_vec(), (1.3, REFERENCE)));
}

/// Sets up a new context. Returns whether it is ready, which takes one pass.
pub fn install(context: &Context) -> bool {
    if context.fonts(|fonts| fonts.families().contains(&strong(1.0).family)) {
        return true;
    }
    let is_requested =
        context.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(Id::unique("theme")), true));
    if !is_requested {
        super::fonts::install(context);
        context.set_theme(egui::Theme::Dark);
        context.all_styles_mut(style);
        // These keys are the host's.
        context.options_mut(|options| options.zoom_with_keyboard = false);
    }
    context.request_repaint();
    false
}

fn style(style: &mut egui::Style) {
    style.text_styles.extend([(TextStyle::Body, body()), (TextStyle::Button, body()), (TextStyle::Small, small())]);
    style.interaction.selectable_labels = false;
    style.spacing.button_padding = vec2(10.0, 5.0);
    style.spacing.item_spacing = vec2(6.0, 6.0);
    style.spacing.interact_size.y = 24.0;
    style.spacing.tooltip_width = 300.0;
    style.spacing.menu_margin = 12.into();
    style.spacing.slider_rail_height = 4.0;
    let visuals = &mut style.visuals;
    visuals.panel_fill = BACKGROUND;
    visuals.window_fill = PANEL;
    visuals.extreme_bg_color = PLOT;
    visuals.window_stroke = Stroke::new(1.0, HOVERED);
    visuals.menu_corner_radius = CORNER.into();
    visuals.selection.bg_fill = CHOSEN;
    visuals.selection.stroke = Stroke::new(1.0, TEXT);
    visuals.slider_trailing_fill = true;
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.fg_stroke.color = TEXT;
    widgets.noninteractive.bg_stroke.color = RAISED;
    for (widget, fill) in [
        (&mut widgets.inactive, RAISED),
        (&mut widgets.hovered, HOVERED),
        (&mut widgets.active, HOVERED),
        (&mut widgets.open, HOVERED),
    ] {
        widget.bg_fill = HOVERED;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::NONE;
        widget.fg_stroke = Stroke::new(1.5, TEXT);
        widget.corner_radius = CornerRadius::same(6);
        widget.expansion = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use egui::Rgba;

    use super::*;

    /// Full deuteranopia, protanopia and tritanopia in linear RGB, by Machado, Oliveira and Fernandes (2009).
    const SIMULATIONS: [[[f32; 3]; 3]; 3] = [
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ];

    /// The least distance between two colours under any of those, in steps of sRGB.
    fn least_distance(colours: [Color32; 2]) -> f32 {
        let distance = |simulation: &[[f32; 3]; 3]| {
            let [a, b] = colours.map(Rgba::from).map(|colour| {
                let seen = simulation.map(|row| row[0] * colour.r() + row[1] * colour.g() + row[2] * colour.b());
                seen.map(|linear| f32::from(egui::ecolor::gamma_u8_from_linear_f32(linear)))
            });
            a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
        };
        SIMULATIONS.iter().map(distance).fold(f32::MAX, f32::min)
    }

    #[test]
    fn the_reference_a_warning_and_the_mix_stay_apart_for_colour_blind_eyes() {
        const APART: f32 = 80.0;
        for pair in [[REFERENCE, WARNING], [REFERENCE, ACCENT], [WARNING, ACCENT]] {
            assert!(least_distance(pair) > APART, "{pair:?}: {}", least_distance(pair));
        }
        assert!(least_distance([Color32::from_rgb(166, 232, 110), WARNING]) < APART, "a light green is not");
    }
}
