//! How the window is divided, and how much of the pan axis it shows.

use panogram_dsp::stokes::HARD_PAN_DEG;
use serde::{Deserialize, Serialize};

/// The dividers, each as the part of the window that lies above it or to its left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dividers {
    pub below_plane: f32,
    pub below_panogram: f32,
    /// Above the findings.
    pub below_list: f32,
    /// Before the meters, and the other tabs that are wider than the list.
    pub before_meters: f32,
    pub before_list: f32,
}

impl Default for Dividers {
    fn default() -> Self {
        Self { below_plane: 0.31, below_panogram: 0.74, below_list: 0.8, before_meters: 0.52, before_list: 0.665 }
    }
}

impl Dividers {
    /// Clamps each divider to the window. The editor also keeps them apart, by as much as each pane needs.
    pub fn clamped(mut self) -> Self {
        let Self { below_plane, below_panogram, below_list, before_meters, before_list } = &mut self;
        for share in [below_plane, below_panogram, below_list, before_meters, before_list] {
            *share = share.clamp(0.0, 1.0);
        }
        self
    }
}

/// The part of the pan axis that is shown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PanRange {
    pub centre_deg: f32,
    pub width_deg: f32,
}

impl Default for PanRange {
    fn default() -> Self {
        Self { centre_deg: 0.0, width_deg: Self::WIDEST_DEG }
    }
}

impl PanRange {
    pub const WIDEST_DEG: f32 = 2.0 * HARD_PAN_DEG;
    /// The pictures have a bin for each half degree, so a closer look would show nothing more.
    pub const NARROWEST_DEG: f32 = Self::WIDEST_DEG / 8.0;

    pub fn clamped(self) -> Self {
        let width_deg = self.width_deg.clamp(Self::NARROWEST_DEG, Self::WIDEST_DEG);
        let slack_deg = HARD_PAN_DEG - 0.5 * width_deg;
        Self { centre_deg: self.centre_deg.clamp(-slack_deg, slack_deg), width_deg }
    }

    /// `factor` times as close, with `fixed_deg` staying where it is on the screen.
    pub fn zoomed(self, factor: f32, fixed_deg: f32) -> Self {
        let width_deg = (self.width_deg / factor).clamp(Self::NARROWEST_DEG, Self::WIDEST_DEG);
        let centre_deg = fixed_deg + (self.centre_deg - fixed_deg) * width_deg / self.width_deg;
        Self { centre_deg, width_deg }.clamped()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_keeps_the_angle_under_the_pointer_in_place() {
        let closer = PanRange::default().zoomed(3.0, -15.0);
        assert_eq!(closer, PanRange { centre_deg: -10.0, width_deg: 30.0 });
        assert_eq!(closer.zoomed(2.0, -20.0), PanRange { centre_deg: -15.0, width_deg: 15.0 });
    }

    #[test]
    fn the_range_stays_between_the_hard_pans_and_is_no_finer_than_the_pictures() {
        let closest = PanRange::default().zoomed(100.0, -45.0);
        assert_eq!(closest, PanRange { centre_deg: -39.375, width_deg: 11.25 });
        assert_eq!(closest.zoomed(0.001, -45.0), PanRange { centre_deg: 0.0, width_deg: 90.0 });
    }
}
