//! Divides the window into panes, with dividers that can be dragged.
//!
//! ```text
//! ┌ ellipses ─────────────────┬ tabs ────┐
//! │ (pan axis)                │ list     │
//! │ panogram                  │ summary  │
//! │ pan by frequency          │ findings │
//! └───────────────────────────┴──────────┘
//! ```
//!
//! A low window has no pan by frequency and no summary. Any tab but the first takes the whole of the right side.

use egui::{CursorIcon, Rangef, Rect, Sense, Ui, WidgetInfo, vec2};

use crate::render::theme::{self, GAP};
use crate::state::panes::Dividers;

pub const HEADER_HEIGHT: f32 = 46.0;
pub const SUMMARY_HEIGHT: f32 = 108.0;
/// The room to the left of the plots for their vertical axes.
const GUTTER: f32 = 58.0;
const TABS_HEIGHT: f32 = 30.0;
const AXIS_HEIGHT: f32 = 26.0;

/// A lower body drops the lesser views.
const ROOMY_HEIGHT: f32 = 500.0;
/// The least room in which each pane can still be read.
const MIN_PLOTS_WIDTH: f32 = 290.0;
const MIN_LIST_WIDTH: f32 = 300.0;
const MIN_WIDE_WIDTH: f32 = 400.0;
const MIN_PLOT_HEIGHT: f32 = 70.0;
const MIN_PLANE_HEIGHT: f32 = 100.0;
const MIN_LIST_HEIGHT: f32 = 100.0;

/// What the right side shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// The list, the summary and the findings, with no tabs above them, as in a picture.
    Bare,
    Parts,
    /// One question, as wide as the list.
    Narrow,
    /// One question with charts or a table, which need more room.
    Wide,
}

pub struct Panes {
    pub plots_panel: Rect,
    pub plane: Rect,
    pub pan_axis: Rect,
    pub panogram: Rect,
    pub frequency: Option<Rect>,
    /// They keep their place whichever is chosen.
    pub tabs: Rect,
    /// In place of the list, the summary and the findings.
    pub question: Rect,
    pub list: Rect,
    pub summary: Option<Rect>,
    pub findings: Rect,
    body: Rect,
    side: Side,
    /// Whether the findings and the summary have to share a pane.
    is_low: bool,
}

/// Where a divider at `share` of `whole` lies, if it has to stay within `least..=most`.
fn place(whole: Rangef, share: f32, least: f32, most: f32) -> f32 {
    (whole.min + share * whole.span()).min(most).max(least).round()
}

impl Panes {
    pub fn new(body: Rect, dividers: &Dividers, side: Side) -> Self {
        let (across, down, half_gap) = (body.x_range(), body.y_range(), 0.5 * GAP);
        let is_low = body.height() < ROOMY_HEIGHT;
        let side_from =
            |share: f32, width: f32| place(across, share, body.left() + MIN_PLOTS_WIDTH, body.right() - width);
        let list_x = side_from(dividers.before_list, MIN_LIST_WIDTH);
        let side_x = if side == Side::Wide { side_from(dividers.before_meters, MIN_WIDE_WIDTH) } else { list_x };

        let plots_panel = body.with_max_x(side_x - half_gap);
        let plots = Rangef::new(plots_panel.left() + GUTTER, plots_panel.right() - GAP);
        let (top, bottom) = (body.top() + GAP, body.bottom() - GAP);
        let upper_two = MIN_PLANE_HEIGHT + AXIS_HEIGHT + MIN_PLOT_HEIGHT;
        let frequency_y = place(down, dividers.below_panogram, top + upper_two, bottom - MIN_PLOT_HEIGHT);
        let panogram_y = if is_low { bottom } else { frequency_y - half_gap };
        let axis_y =
            place(down, dividers.below_plane, top + MIN_PLANE_HEIGHT, panogram_y - MIN_PLOT_HEIGHT - AXIS_HEIGHT);

        let below_tabs = body.top() + if side == Side::Bare { 0.0 } else { TABS_HEIGHT };
        let question = body.with_min_x(side_x + half_gap).with_min_y(below_tabs);
        let (summary_height, min_findings) =
            if is_low { (0.0, SUMMARY_HEIGHT) } else { (SUMMARY_HEIGHT + GAP, MIN_PLOT_HEIGHT) };
        let highest = below_tabs + MIN_LIST_HEIGHT + summary_height;
        let findings_y = place(down, dividers.below_list, highest, body.bottom() - min_findings);
        let upper = question.with_max_y(findings_y - half_gap);
        Self {
            plots_panel,
            plane: Rect::from_x_y_ranges(plots, top..=axis_y),
            pan_axis: Rect::from_x_y_ranges(plots, axis_y..=axis_y + AXIS_HEIGHT),
            panogram: Rect::from_x_y_ranges(plots, axis_y + AXIS_HEIGHT..=panogram_y),
            frequency: (!is_low).then(|| Rect::from_x_y_ranges(plots, frequency_y + half_gap..=bottom)),
            tabs: body.with_min_x(list_x + half_gap).with_max_y(below_tabs),
            question,
            list: upper.with_max_y(upper.bottom() - summary_height),
            summary: (!is_low).then(|| upper.with_min_y(upper.bottom() - SUMMARY_HEIGHT)),
            findings: question.with_min_y(findings_y + half_gap),
            body,
            side,
            is_low,
        }
    }

    /// A double click puts a divider back.
    pub fn drag_dividers(&self, ui: &Ui, dividers: &mut Dividers) {
        let above = |pane: Rect| pane.with_min_y(pane.top() - GAP).with_max_y(pane.top());
        let beside = Rect::from_x_y_ranges(self.question.left() - GAP..=self.question.left(), self.body.y_range());
        let above_axis = above(self.pan_axis).translate(vec2(0.0, 0.5 * GAP));
        let below_panogram = above(self.frequency.unwrap_or(self.panogram));
        let (usual, is_wide) = (Dividers::default(), self.side == Side::Wide);
        let Dividers { below_plane, below_panogram: panogram, below_list, before_meters, before_list } = dividers;
        for (name, is_shown, grip, share, usual_share) in [
            ("Divider below the ellipses", true, above_axis, below_plane, usual.below_plane),
            ("Divider below the panogram", !self.is_low, below_panogram, panogram, usual.below_panogram),
            ("Divider before the charts", is_wide, beside, before_meters, usual.before_meters),
            ("Divider before the list", !is_wide, beside, before_list, usual.before_list),
            (
                "Divider above the findings",
                self.side == Side::Parts,
                above(self.findings),
                below_list,
                usual.below_list,
            ),
        ] {
            if is_shown {
                self.drag(ui, name, grip, share, usual_share);
            }
        }
    }

    fn drag(&self, ui: &Ui, name: &str, grip: Rect, share: &mut f32, usual_share: f32) {
        let axis = usize::from(grip.width() > grip.height());
        let response = ui.interact(grip, ui.make_persistent_id(name), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Splitter, true, name));
        if response.double_clicked() {
            *share = usual_share;
        } else if let Some(at) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            *share = ((at - self.body.min)[axis] / self.body.size()[axis]).clamp(0.0, 1.0);
        }
        if response.hovered() || response.dragged() {
            ui.ctx().set_cursor_icon([CursorIcon::ResizeHorizontal, CursorIcon::ResizeVertical][axis]);
            let size = [vec2(2.0, grip.height()), vec2(grip.width(), 2.0)][axis];
            ui.painter().rect_filled(Rect::from_center_size(grip.center(), size), 0.0, theme::ACCENT);
        }
    }
}
