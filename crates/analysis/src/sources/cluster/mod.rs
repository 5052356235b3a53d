//! Clustering: a mixture of point sources over a background, fitted by incremental EM, whose order
//! is chosen by MMDL (`docs/model.md`, equations 8 to 19).

pub mod annihilation;
pub mod component;
mod criterion;
pub mod delay_search;
mod density;
mod derivatives;
mod expectation;
mod following;
pub mod history;
pub mod mixture;
pub mod motion;
pub mod search;
pub mod statistics;
#[cfg(test)]
pub mod tests;
pub mod turn;
mod weights;
