//! Divides the window into panes, with dividers that can be dragged.
//!
//! ```text
//! ┌ toolbar ─────────┬──────────────┬ tabs ────┐
//! │ plane            │ vectorscope  │ list     │
//! │ panogram         │ meters       │          │
//! │ (pan axis)       │ (headings)   ├──────────┤
//! │ frequency        │ bands        │ findings │
//! └──────────────────┴──────────────┴──────────┘
//! ```

use egui::{CursorIcon, Rangef, Rect, Sense, Ui, WidgetInfo, vec2};

use crate::render::theme::{self, GAP};
use crate::state::panes::Dividers;
use crate::views::questions::TABS_HEIGHT;

pub const HEADER_HEIGHT: f32 = 46.0;
/// The room to the left of the plots for their vertical axes.
pub const GUTTER: f32 = 58.0;
const TOOLBAR_HEIGHT: f32 = 32.0;
const AXIS_HEIGHT: f32 = 28.0;

/// The least room in which each pane can still be read.
const MIN_PLOTS_WIDTH: f32 = 290.0;
const MIN_METERS_WIDTH: f32 = 150.0;
const MIN_LIST_WIDTH: f32 = 264.0;
const MIN_PLOT_HEIGHT: f32 = 56.0;
const MIN_PLANE_HEIGHT: f32 = 78.0;
const MIN_METERS_HEIGHT: f32 = 190.0;
const MIN_LIST_HEIGHT: f32 = 100.0 + TABS_HEIGHT;

pub struct Panes {
    /// The panels behind the plots, and behind the meters.
    pub plots_panel: Rect,
    pub meters_panel: Rect,
    pub toolbar: Rect,
    pub plane: Rect,
    pub panogram: Rect,
    pub pan_axis: Rect,
    pub frequency: Rect,
    pub meters: Rect,
    pub band_headings: Rect,
    /// As high as the frequency view, whose axis it shares.
    pub bands: Rect,
    pub tabs: Rect,
    /// In place of the meters, the list and the findings.
    pub question: Rect,
    pub list: Rect,
    pub findings: Rect,
    body: Rect,
}

/// Where a divider at `share` of `whole` lies, if it has to stay within `least..=most`.
fn place(whole: Rangef, share: f32, least: f32, most: f32) -> f32 {
    (whole.min + share * whole.span()).min(most).max(least).round()
}

impl Panes {
    pub fn new(body: Rect, dividers: &Dividers, has_tabs: bool) -> Self {
        let across = body.x_range();
        let down = body.y_range();
        let half_gap = 0.5 * GAP;
        let meters_from = body.left() + MIN_PLOTS_WIDTH;
        let list_x = place(across, dividers.before_list, meters_from + MIN_METERS_WIDTH, body.right() - MIN_LIST_WIDTH);
        let meters_x = place(across, dividers.before_meters, meters_from, list_x - MIN_METERS_WIDTH);
        let top = body.top() + TOOLBAR_HEIGHT;
        let bottom = body.bottom() - GAP;
        let lowest_axis = bottom - MIN_PLOT_HEIGHT - AXIS_HEIGHT;
        let axis_y = place(down, dividers.below_panogram, body.top() + MIN_METERS_HEIGHT, lowest_axis);
        let plane_y = place(down, dividers.below_plane, top + MIN_PLANE_HEIGHT, axis_y - MIN_PLOT_HEIGHT);
        let list_y = place(down, dividers.below_list, body.top() + MIN_LIST_HEIGHT, body.bottom() - MIN_PLOT_HEIGHT);

        let plots_panel = body.with_max_x(meters_x - half_gap);
        let meters_panel = body.with_min_x(meters_x + half_gap).with_max_x(list_x - half_gap);
        let side = body.with_min_x(list_x + half_gap);
        let below_tabs = body.top() + if has_tabs { TABS_HEIGHT } else { 0.0 };
        let plots = Rangef::new(plots_panel.left() + GUTTER, plots_panel.right() - GAP);
        let meters = meters_panel.x_range().shrink(GAP);
        Self {
            plots_panel,
            meters_panel,
            toolbar: Rect::from_x_y_ranges(plots_panel.x_range().shrink(GAP), body.top()..=top),
            plane: Rect::from_x_y_ranges(plots, top..=plane_y - half_gap),
            panogram: Rect::from_x_y_ranges(plots, plane_y + half_gap..=axis_y),
            pan_axis: Rect::from_x_y_ranges(plots, axis_y..=axis_y + AXIS_HEIGHT),
            frequency: Rect::from_x_y_ranges(plots, axis_y + AXIS_HEIGHT..=bottom),
            meters: Rect::from_x_y_ranges(meters, body.top() + GAP..=axis_y - half_gap),
            band_headings: Rect::from_x_y_ranges(meters, axis_y..=axis_y + AXIS_HEIGHT),
            bands: Rect::from_x_y_ranges(meters, axis_y + AXIS_HEIGHT..=bottom),
            tabs: side.with_max_y(below_tabs),
            question: meters_panel.union(side).with_min_y(below_tabs),
            list: side.with_min_y(below_tabs).with_max_y(list_y - half_gap),
            findings: side.with_min_y(list_y + half_gap),
            body,
        }
    }

    /// A double click puts a divider back.
    pub fn drag_dividers(&self, ui: &Ui, dividers: &mut Dividers, shows_list: bool) {
        let below = |pane: Rect| pane.with_min_y(pane.bottom()).with_max_y(pane.bottom() + GAP);
        let before = |pane: Rect| Rect::from_x_y_ranges(pane.left() - GAP..=pane.left(), self.body.y_range());
        let above_axis = below(self.panogram).translate(vec2(0.0, -0.5 * GAP));
        let usual = Dividers::default();
        let all = [
            ("Divider below the plane", below(self.plane), &mut dividers.below_plane, usual.below_plane),
            ("Divider below the panogram", above_axis, &mut dividers.below_panogram, usual.below_panogram),
            ("Divider before the meters", before(self.meters_panel), &mut dividers.before_meters, usual.before_meters),
            ("Divider before the list", before(self.list), &mut dividers.before_list, usual.before_list),
            ("Divider below the list", below(self.list), &mut dividers.below_list, usual.below_list),
        ];
        let count = if shows_list { all.len() } else { all.len() - 2 };
        for (name, grip, share, usual_share) in all.into_iter().take(count) {
            let axis = usize::from(grip.width() > grip.height());
            let response = ui.interact(grip, ui.make_persistent_id(name), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| WidgetInfo::labeled(egui::Role::Splitter, true, name));
            if response.double_clicked() {
                *share = usual_share;
            } else if let Some(at) = response.interact_pointer_pos().filter(|_| response.dragged()) {
                *share = ((at - self.body.min)[axis] / self.body.size()[axis]).clamp(0.0, 1.0);
            }
            let is_active = response.hovered() || response.dragged();
            if is_active {
                ui.ctx().set_cursor_icon([CursorIcon::ResizeHorizontal, CursorIcon::ResizeVertical][axis]);
            }
            let length = if is_active { grip.size().max_elem() } else { 24.0 };
            let size = [vec2(2.0, length), vec2(length, 2.0)][axis];
            let colour = if is_active { theme::ACCENT } else { theme::HOVERED };
            ui.painter().rect_filled(Rect::from_center_size(grip.center(), size), 0.0, colour);
        }
    }
}
