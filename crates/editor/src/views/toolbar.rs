//! The bar above the plots: which picture, the pan zoom, and the legend or the frozen moment.

use egui::{Align2, Mesh, Rect, Slider, Ui, pos2, vec2};
use panogram_analysis::Method;

use crate::intents::Intents;
use crate::render::widgets::{self, Look};
use crate::render::{heat, theme, waterfall};
use crate::scene::Scene;
use crate::state::SavedState;
use crate::state::panes::PanRange;

const BUTTON_HEIGHT: f32 = 20.0;
const RAMP_WIDTH: f32 = 48.0;
/// With less room than this, there is no legend.
const LEGEND_WIDTH: f32 = 130.0;

pub fn draw(ui: &mut Ui, scene: &Scene, state: &mut SavedState, intents: &mut Intents) {
    let mut room = ui.max_rect();
    if scene.caption.is_none() {
        let mut next = |width: f32, gap: f32| {
            let rect = Rect::from_min_size(
                pos2(room.left(), room.center().y - 0.5 * BUTTON_HEIGHT),
                vec2(width, BUTTON_HEIGHT),
            );
            room.set_left(rect.right() + gap);
            rect
        };
        draw_pictures(ui, [next(48.0, 2.0), next(48.0, 12.0)], scene, state);
        draw_zoom(ui, [next(24.0, 2.0), next(24.0, 12.0)], scene, &mut state.pan_range);
    }
    if scene.is_frozen && scene.caption.is_none() && !scene.state.since_reset {
        let [oldest_s, newest_s] = scene.timeline.span_s();
        let mut time_s = scene.time_s;
        ui.spacing_mut().slider_width = room.width();
        let slider = Slider::new(&mut time_s, oldest_s..=newest_s).show_value(false).smart_aim(false);
        if ui.place(room, slider).on_hover_text("The moment shown").changed() {
            intents.scrolls_to_s = Some(time_s);
        }
    } else if room.width() >= LEGEND_WIDTH {
        draw_legend(ui, room, scene);
    }
}

fn draw_pictures(ui: &Ui, [sharp, power]: [Rect; 2], scene: &Scene, state: &mut SavedState) {
    let sharp_hint = "Where the analysis's measurements lie: a track is a line, and wide sound a haze.";
    let power_hint = "Power by level ratio, as other analyzers show it. Overlapping tracks pull each other inward.";
    for (rect, text, hint, shows_power) in [(sharp, "Sharp", sharp_hint, false), (power, "Power", power_hint, true)] {
        let (look, hint) = match scene.is_sharp() != shows_power {
            true => (Look::Chosen, hint),
            false if scene.state.analysis.method == Method::Default => (Look::Plain, hint),
            false => (Look::Disabled, "Only the default method makes these measurements."),
        };
        if widgets::button(ui, rect, text, text, &|| text.to_owned(), look).on_hover_text(hint).clicked() {
            state.shows_power = shows_power;
        }
    }
}

/// The zoom buttons, which centre on the selected source if there is one.
fn draw_zoom(ui: &Ui, [wider, closer]: [Rect; 2], scene: &Scene, range: &mut PanRange) {
    let selected = scene.attention.selected.and_then(|id| scene.source(id));
    let centre_deg = selected.map_or(range.centre_deg, |source| source.angle_deg);
    for (rect, sign, name, factor) in
        [(wider, "−", "Zoom the pan axis out", 0.5), (closer, "+", "Zoom the pan axis in", 2.0)]
    {
        let zoomed = PanRange { centre_deg, width_deg: range.width_deg / factor }.clamped();
        let look = if zoomed.width_deg == range.width_deg { Look::Disabled } else { Look::Plain };
        if widgets::button(ui, rect, name, sign, &|| name.to_owned(), look).on_hover_text(name).clicked() {
            *range = zoomed;
        }
    }
}

fn draw_legend(ui: &Ui, room: Rect, scene: &Scene) {
    const STEPS: u8 = 24;
    let faintest = format!("−{:.0}", waterfall::POWER_RANGE_DB);
    let [low, high] = if scene.is_sharp() { ["haze", "track"] } else { [faintest.as_str(), "0 dB"] };
    let high = theme::label(ui.painter(), room.right_center(), Align2::RIGHT_CENTER, high, theme::tiny(), theme::DIM);
    let start = pos2(high.left() - 5.0 - RAMP_WIDTH, room.center().y);
    theme::label(ui.painter(), start - vec2(5.0, 0.0), Align2::RIGHT_CENTER, low, theme::tiny(), theme::DIM);
    let mut ramp = Mesh::default();
    let width = RAMP_WIDTH / f32::from(STEPS);
    for step in 0..STEPS {
        let swatch = Rect::from_min_size(start + vec2(width * f32::from(step), -3.0), vec2(width, 6.0));
        ramp.add_colored_rect(swatch, heat::colour(f32::from(step + 1) / f32::from(STEPS)));
    }
    ui.painter().add(ramp);
}
