//! A fault: what is wrong, and when.

use std::ops::Range;

use serde::Serialize;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// A source's channels have opposite polarity.
    InvertedPolarity,
    /// A delay between a source's channels makes a comb filter in mono.
    MonoLoss,
    /// The bass leans to one side.
    BassOffCentre,
    /// The whole mix leans to one side.
    Lopsided,
    /// A range of frequencies loses much more in mono than unrelated channels do.
    MonoCancellation,
    /// One whole channel is inverted.
    ChannelInverted,
    /// One whole channel is late.
    ChannelOffset,
    /// One channel is silent, or only noise.
    DeadChannel,
    /// The channels look like mid and side, not left and right. This is only a hint.
    MidSide,
    /// Two tracks off centre share a position and a frequency range at the same time. It needs the tracks.
    Crowded,
    /// Two tracks hold one sound with another delay or polarity, and cancel each other. It needs the tracks.
    TracksCancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The sign of a balance that leans this way.
    pub fn sign(self) -> f32 {
        if self == Self::Left { -1.0 } else { 1.0 }
    }

    /// The side that a balance leans to.
    pub fn of(balance_db: f32) -> Self {
        if balance_db < 0.0 { Self::Left } else { Self::Right }
    }
}

/// A range of frequencies that cancels in mono.
#[derive(Clone, Debug, PartialEq)]
pub struct Notch {
    pub range_hz: Range<f32>,
    pub loss_db: f32,
    /// Its part of the mix's energy while it cancels.
    pub level_share: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// `is_empty` if there is not even noise in it.
    DeadChannel {
        side: Side,
        level_db: f32,
        is_empty: bool,
    },
    ChannelInverted {
        loss_db: f32,
    },
    /// Positive when the right channel leads, as a source's delay is.
    ChannelOffset {
        delay_ms: f32,
        samples: f32,
        /// Given if the offset keeps changing, and it is then the latest.
        drift_ppm: Option<f32>,
    },
    /// The worst range, and any others that cancel at the same times.
    MonoCancellation {
        worst: Notch,
        others: Vec<Notch>,
    },
    InvertedSource {
        loss_db: f32,
        level_share: f32,
    },
    DelayedSource {
        delay_ms: f32,
        loss_db: f32,
        level_share: f32,
    },
    /// The fault names the earlier track first.
    TracksCancel {
        notch: Notch,
        /// They add up again if the first is delayed by this much, and one is flipped if `needs_flip`.
        delay_ms: f32,
        needs_flip: bool,
    },
    MidSide {
        balance_db: f32,
    },
    Lopsided {
        balance_db: f32,
    },
    BassOffCentre {
        balance_db: f32,
        below_hz: f32,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub cause: Cause,
    pub source_id: Option<u32>,
    /// The names of the tracks that cause it.
    pub tracks: Vec<String>,
    /// In order, and apart.
    pub spans_s: Vec<[f64; 2]>,
    pub is_ongoing: bool,
}

impl Fault {
    /// One that no source or track is blamed for.
    pub fn new(cause: Cause, spans_s: Vec<[f64; 2]>, is_ongoing: bool) -> Self {
        Self { cause, source_id: None, tracks: Vec::new(), spans_s, is_ongoing }
    }
}

/// The part of a mix's energy that is lost in mono when `level_share` of it loses `loss_db`.
pub fn lost_share(level_share: f32, loss_db: f32) -> f32 {
    level_share * (1.0 - 10f32.powf(-loss_db / 10.0))
}

impl Cause {
    pub fn kind(&self) -> FindingKind {
        match self {
            Self::DeadChannel { .. } => FindingKind::DeadChannel,
            Self::ChannelInverted { .. } => FindingKind::ChannelInverted,
            Self::ChannelOffset { .. } => FindingKind::ChannelOffset,
            Self::MonoCancellation { .. } => FindingKind::MonoCancellation,
            Self::InvertedSource { .. } => FindingKind::InvertedPolarity,
            Self::DelayedSource { .. } => FindingKind::MonoLoss,
            Self::TracksCancel { .. } => FindingKind::TracksCancel,
            Self::MidSide { .. } => FindingKind::MidSide,
            Self::Lopsided { .. } => FindingKind::Lopsided,
            Self::BassOffCentre { .. } => FindingKind::BassOffCentre,
        }
    }

    /// Smaller is worse: first by rank, then by size.
    pub fn order(&self) -> (u8, f32) {
        match *self {
            Self::DeadChannel { .. } => (0, 0.0),
            Self::ChannelInverted { .. } => (1, 0.0),
            Self::ChannelOffset { delay_ms, .. } => (2, -delay_ms.abs()),
            Self::MonoCancellation { worst: Notch { level_share, loss_db, .. }, .. }
            | Self::TracksCancel { notch: Notch { level_share, loss_db, .. }, .. }
            | Self::InvertedSource { loss_db, level_share }
            | Self::DelayedSource { loss_db, level_share, .. } => (3, -lost_share(level_share, loss_db)),
            Self::MidSide { .. } => (4, 0.0),
            Self::Lopsided { balance_db } | Self::BassOffCentre { balance_db, .. } => (5, -balance_db.abs()),
        }
    }
}
