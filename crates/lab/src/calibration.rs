//! Labels the default method's candidates, and writes the fitted coefficients as Rust.

use std::fmt::Write;

use panogram_analysis::sources::select::false_positives::{FALSE_POSITIVE_CLASSES, FalsePositiveClass};
use panogram_testing::desk::{LabelledMix, Tolerance};

use crate::odds::{Example, LogitModel};
use crate::probe::{Probed, probe};
use crate::scoring::is_hit;

/// The ridge (L2) penalty on each coefficient of a feature with unit variance.
pub const RIDGE: f64 = 0.5;
/// Besides its end, a mix is looked at after these updates, from 1.5 s to 51 s ...
const UPDATES: [usize; 7] = [6, 12, 20, 36, 56, 120, 200];
/// ... each of which counts this much against the end, since they share their candidates.
const UPDATE_WEIGHT: f64 = 0.3;
/// A candidate is a source if it is this near one, or within the mix's own tolerance if that is wider.
const MIN_TOLERANCE_DEG: f32 = 1.0;

/// The start of the fit: the false-positive classes' features, with the signs that are expected.
pub fn unfitted() -> LogitModel {
    let signs = |class: &FalsePositiveClass| {
        class.features().map(|feature| (feature as usize, class.rises_with.contains(&feature))).collect()
    };
    LogitModel::unfitted(&FALSE_POSITIVE_CLASSES.each_ref().map(signs))
}

/// Every candidate in the mix at several moments, with whether it is a source.
pub fn examples(mix: &LabelledMix) -> Vec<Example> {
    let snapshots = probe(&mix.audio, &UPDATES);
    let mut examples = Vec::new();
    for (index, candidates) in snapshots.iter().enumerate() {
        let weight = if index + 1 == snapshots.len() { 1.0 } else { UPDATE_WEIGHT };
        for (candidate, is_positive) in candidates.iter().zip(labels(candidates, mix)) {
            let features = candidate.features.map(f64::from).to_vec();
            examples.push(Example { features, is_positive, weight, group: mix.song.clone() });
        }
    }
    examples
}

/// Greedy matching: each true position goes to the most promising candidate that is near enough. A moving source is
/// right if it lies within the swing of an auto-pan.
fn labels(candidates: &[Probed], mix: &LabelledMix) -> Vec<bool> {
    let tolerance = Tolerance::of_deg(mix.tolerance.angle_deg.max(MIN_TOLERANCE_DEG));
    let mut free: Vec<_> = mix.truth.iter().map(|position| position.placement).collect();
    let is_source = |Probed { source, .. }: &Probed| {
        if source.moving {
            return mix.swing_deg.as_ref().is_some_and(|swing_deg| swing_deg.contains(&source.angle_deg));
        }
        let hit = free.iter().position(|&placement| is_hit(source, placement, tolerance));
        hit.map(|index| free.remove(index)).is_some()
    };
    candidates.iter().map(is_source).collect()
}

/// The text of `crates/analysis/src/sources/select/calibration.rs`.
pub fn source_text(model: &LogitModel) -> String {
    let mut text = format!(
        "//! Written by `cargo xtask calibrate`. `docs/model.md` says what it is fitted to.\n\n\
         /// For each false-positive class, the intercept and then the coefficient of each of its features.\n\
         #[rustfmt::skip]\n\
         #[allow(clippy::approx_constant)]\n\
         pub const COEFFICIENTS: [&[f32]; {}] = [\n",
        FALSE_POSITIVE_CLASSES.len()
    );
    for (class, terms) in FALSE_POSITIVE_CLASSES.iter().zip(model.terms.chunk_by(|a, b| a.explanation == b.explanation))
    {
        let names = std::iter::once(format!("The odds of {}", class.name));
        text += "    &[\n";
        for (name, term) in names.chain(class.features().map(|feature| format!("{feature:?}"))).zip(terms) {
            writeln!(text, "        {:>7.2}, // {name}", term.coefficient).expect("a string takes any text");
        }
        text += "    ],\n";
    }
    text + "];\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::Corpus;
    use crate::suite::Suite;

    #[test]
    fn each_true_position_is_one_positive_example_at_the_end() {
        let mix = Suite::Short.mix(&Corpus::default(), 1).unwrap();
        let at_end = examples(&mix).into_iter().filter(|example| example.weight == 1.0);
        assert_eq!(at_end.filter(|example| example.is_positive).count(), mix.truth.len());
    }

    #[test]
    fn the_text_has_a_line_for_each_term() {
        let text = source_text(&unfitted());
        assert_eq!(text.lines().filter(|line| line.contains(", // ")).count(), unfitted().terms.len());
        assert!(text.contains("in the background\n           1.00, // Resolution\n"), "{text}");
    }
}
