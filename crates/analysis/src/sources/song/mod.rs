//! The song model: the song's level, which passages are replays, which positions are playing, and which source id each
//! has (`docs/model.md`, equations 18, 19, 23 and 24).

pub mod activity;
pub mod handover;
pub mod loudness;
mod pauses;
pub mod replay;
pub mod tracker;
