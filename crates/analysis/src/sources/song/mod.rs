//! The song: how loud it is, which passages have been heard before, which positions are playing,
//! and who they are (`docs/model.md`, equations 18, 19, 23 and 24).

pub mod activity;
pub mod handover;
pub mod loudness;
mod pauses;
pub mod replay;
pub mod tracker;
