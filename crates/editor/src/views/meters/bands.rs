//! Correlation, balance and loss in mono by third of an octave.

use egui::{Align2, Mesh, Rangef, Rect, Sense, Ui, WidgetInfo, pos2};
use panogram_analysis::Band;
use panogram_report::readout;

use super::{BALANCE, CORRELATION, MONO_LOSS, Meter};
use crate::intents::Intents;
use crate::render::{theme, widgets};
use crate::scene::Scene;
use crate::views::frequency_axis::FrequencyAxis;

const METERS: [&Meter; 3] = [&CORRELATION, &BALANCE, &MONO_LOSS];
const SPACING: f32 = 6.0;
/// A narrower column has a short heading and no scale.
const ROOMY: f32 = 60.0;
/// A band fades from this far under the loudest, over this range, to this opacity.
const FADES_FROM_DB: f32 = 25.0;
const FADE_DB: f32 = 25.0;
const FAINTEST: f32 = 0.2;

pub fn draw(ui: &Ui, rect: Rect, headings: Rect, scene: &Scene, intents: &mut Intents) {
    let axis = FrequencyAxis(rect.y_range());
    let bands = scene.layout.map_or(&[][..], |layout| &layout.bands);
    let width = (rect.width() + SPACING) / METERS.len() as f32;
    for (index, meter) in METERS.into_iter().enumerate() {
        let left = (rect.left() + index as f32 * width).round();
        let column = Rect::from_x_y_ranges(left..=left + (width - SPACING).floor(), rect.y_range());
        draw_heading(ui, Rect::from_x_y_ranges(column.x_range(), headings.y_range()), meter);
        draw_column(ui, column, meter, bands, scene);
    }
    for &frequency_hz in axis.ticks_hz() {
        let at = pos2(rect.left() - 6.0, axis.y(frequency_hz));
        theme::label(
            ui.painter(),
            at,
            Align2::RIGHT_CENTER,
            readout::frequency(frequency_hz),
            theme::tiny(),
            theme::DIM,
        );
    }
    axis.draw_marked_band(ui.painter(), rect.x_range(), scene);

    let response = ui.interact(rect, ui.make_persistent_id("bands"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, "Meters by band"));
    axis.follow_drag(&response, intents);
    let pointed_hz =
        response.hover_pos().filter(|_| scene.attention.listening.is_none()).map(|at| axis.frequency_hz(at.y));
    let octaves_off = |band: &Band| pointed_hz.map(|pointed_hz| (band.centre_hz / pointed_hz).log2().abs());
    let near = bands.iter().filter_map(|band| Some((band, octaves_off(band)?)));
    if let Some((band, _)) = near.min_by(|a, b| a.1.total_cmp(&b.1)) {
        let row = Rect::from_x_y_ranges(rect.x_range(), band_y(axis, band));
        ui.painter().rect_filled(row, 0.0, theme::TEXT.gamma_multiply(0.15));
        response.on_hover_text_at_pointer(describe(band, scene));
    }
}

fn band_y(axis: FrequencyAxis, band: &Band) -> Rangef {
    // The nominal centres are rounded, and would make the bars uneven.
    let exact_hz = 10f32.powf((10.0 * band.centre_hz.log10()).round() / 10.0);
    let reach = band.range_hz().end / band.centre_hz;
    axis.y_range(exact_hz / reach, exact_hz * reach)
}

fn draw_heading(ui: &Ui, rect: Rect, meter: &Meter) {
    let is_roomy = rect.width() >= ROOMY;
    let name = if is_roomy { meter.name } else { meter.short_name };
    theme::label(ui.painter(), rect.center_top(), Align2::CENTER_TOP, name, theme::tiny(), theme::DIM);
    let [low, high] = meter.ends;
    theme::label(ui.painter(), rect.left_bottom(), Align2::LEFT_BOTTOM, low, theme::tiny(), theme::FAINT);
    theme::label(ui.painter(), rect.right_bottom(), Align2::RIGHT_BOTTOM, high, theme::tiny(), theme::FAINT);
    widgets::explain(ui, rect, meter.short_name, &|| format!("{} by band", meter.name), meter.hint);
}

fn draw_column(ui: &Ui, rect: Rect, meter: &Meter, bands: &[Band], scene: &Scene) {
    let axis = FrequencyAxis(rect.y_range());
    let x = |place: f32| rect.left() + place.clamp(0.0, 1.0) * rect.width();
    ui.painter().rect_filled(rect, 3.0, theme::PLOT);
    let mut mesh = Mesh::default();
    for &frequency_hz in axis.ticks_hz() {
        let y = axis.y(frequency_hz).floor();
        mesh.add_colored_rect(Rect::from_x_y_ranges(rect.x_range(), y..=y + 1.0), theme::GRID);
    }
    let loudest_db = bands.iter().map(|band| band.level_db).fold(f32::MIN, f32::max);
    for band in bands {
        let edges = band_y(axis, band);
        let gap = if edges.span() > 4.0 { 1.0 } else { 0.0 };
        let down = Rangef::new(edges.min.round() + gap, edges.max.round());
        let reading = band.reading();
        if let Some(place) = (meter.place)(&reading) {
            let fade = ((loudest_db - band.level_db - FADES_FROM_DB) / FADE_DB).clamp(0.0, 1.0 - FAINTEST);
            let colour = if band.centre_hz <= meter.worries_up_to_hz { meter.colour(&reading) } else { theme::ACCENT };
            let colour = colour.gamma_multiply(0.85 * (1.0 - fade));
            let across = Rangef::new(x(meter.origin.min(place)), x(meter.origin.max(place))).expand(0.5);
            mesh.add_colored_rect(Rect::from_x_y_ranges(across, down), colour);
        }
        let other = scene.state.reference.as_ref().and_then(|reference| reference.reading_in(band));
        if let Some(place) = other.and_then(|reading| (meter.place)(&reading)) {
            let tick = Rect::from_x_y_ranges(Rangef::point(x(place).round()).expand(1.0), edges);
            mesh.add_colored_rect(tick.expand2(egui::vec2(1.0, 0.0)), theme::PLOT);
            mesh.add_colored_rect(tick, theme::REFERENCE);
        }
    }
    let mark = pos2(x(meter.mark).floor(), rect.top());
    mesh.add_colored_rect(Rect::from_min_size(mark, egui::vec2(1.0, rect.height())), theme::DIM.gamma_multiply(0.4));
    ui.painter().add(mesh);
}

fn describe(band: &Band, scene: &Scene) -> String {
    let reading = band.reading();
    if reading.is_silent() {
        return format!("{}: silent", readout::centre(band.centre_hz));
    }
    let other = scene.state.reference.as_ref().and_then(|reference| reference.reading_in(band));
    let line = |meter: &Meter| {
        let against = other.map(|other| format!(", reference {}", meter.text(&other))).unwrap_or_default();
        format!("{} {}{against}", meter.name, meter.text(&reading))
    };
    let heading = format!("{}, at {}", readout::centre(band.centre_hz), readout::level(band.level_db));
    format!("{heading}\n{}\nDrag to hear a band", METERS.map(line).join("\n"))
}
