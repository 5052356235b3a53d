//! What the meters read: level, balance, correlation and loss in mono.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A live reading is the plain mean over this long.
pub const BALLISTICS_S: f64 = 1.024;
/// Stands for infinity in a level or a balance.
pub const INFINITE_DB: f32 = 200.0;
/// The loss of what vanishes in mono. Beyond it, rounding would decide.
pub const MAX_MONO_LOSS_DB: f32 = 60.0;
/// Audio at or below this level is silence. 16-bit dither is at −96 dB.
pub const SILENT_DB: f32 = -90.0;
/// A mix that is mono only below this frequency has no mono bass to speak of.
pub const LOWEST_MONO_HZ: f32 = 50.0;
/// A third-octave band reaches this factor, `10^(1/20)`, to each side of its centre.
pub const HALF_THIRD: f32 = 1.122_018_5;

/// The meters over some stretch of audio. Each field means what it does in a [`Band`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub level_db: f32,
    pub balance_db: f32,
    pub correlation: f32,
    pub mono_loss_db: f32,
}

impl Default for Reading {
    /// Digital silence.
    fn default() -> Self {
        Self { level_db: -INFINITE_DB, balance_db: 0.0, correlation: 0.0, mono_loss_db: 0.0 }
    }
}

impl Reading {
    pub fn is_silent(&self) -> bool {
        self.level_db <= SILENT_DB
    }

    /// A correlation needs sound in both channels.
    pub fn has_correlation(&self) -> bool {
        !self.is_silent() && self.balance_db.abs() < INFINITE_DB
    }
}

/// The meters in one third of an octave.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    /// The nominal centre, from 20 Hz to 20 kHz.
    pub centre_hz: f32,
    /// The channels' mean RMS level against full scale. −200 stands for nothing at all.
    pub level_db: f32,
    /// The right channel's level over the left's. ±200 stands for one channel alone.
    pub balance_db: f32,
    /// The correlation of the channels, from −1 to 1. It is 0 if one of them is empty.
    pub correlation: f32,
    /// How much quieter `(L + R) / 2` is than the channels: 0 for the centre, and 3 for unrelated
    /// channels. 60 stands for that or more.
    pub mono_loss_db: f32,
}

impl Band {
    pub fn new(centre_hz: f32, reading: Reading) -> Self {
        let Reading { level_db, balance_db, correlation, mono_loss_db } = reading;
        Self { centre_hz, level_db, balance_db, correlation, mono_loss_db }
    }

    pub fn reading(&self) -> Reading {
        let Self { level_db, balance_db, correlation, mono_loss_db, .. } = *self;
        Reading { level_db, balance_db, correlation, mono_loss_db }
    }

    /// Its nominal edges.
    pub fn range_hz(&self) -> Range<f32> {
        self.centre_hz / HALF_THIRD..self.centre_hz * HALF_THIRD
    }
}
