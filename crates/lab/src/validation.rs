//! Checks a fitted probability by leave-one-group-out cross-validation and a reliability table.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use crate::training::confidence::Example;

/// Each example's probability, as `predict` gives it for one group after it is shown all the others.
pub fn leave_one_group_out(examples: &[Example], predict: impl Fn(&[&Example], &[&Example]) -> Vec<f32>) -> Vec<f32> {
    let groups: BTreeSet<&str> = examples.iter().map(|example| example.group.as_str()).collect();
    let mut probabilities = vec![0.0; examples.len()];
    for group in groups {
        let (own, others): (Vec<&Example>, Vec<&Example>) = examples.iter().partition(|example| example.group == group);
        let places = probabilities.iter_mut().zip(examples).filter(|(_, example)| example.group == group);
        places.zip(predict(&others, &own)).for_each(|((place, _), probability)| *place = probability);
    }
    probabilities
}

/// The examples whose probabilities lie in one range.
#[derive(Debug, PartialEq)]
pub struct Bin {
    pub range: Range<f32>,
    pub count: usize,
    pub weight: f32,
    /// Their mean probability, by weight ...
    pub predicted: f32,
    /// ... and the share of them that are positive.
    pub observed: f32,
}

/// How often examples of each probability are positive. It prints as a Markdown table.
pub struct Reliability {
    /// From low to high, without the empty ones.
    pub bins: Vec<Bin>,
}

impl Reliability {
    /// `probabilities` has one for each example. `edges` rise, and divide 0 to 1 into bins.
    pub fn new(examples: &[Example], probabilities: &[f32], edges: &[f32]) -> Self {
        assert_eq!(examples.len(), probabilities.len(), "one probability for each example");
        let bounds = [&[0.0], edges, &[1.0]].concat();
        let empty =
            |pair: &[f32]| Bin { range: pair[0]..pair[1], count: 0, weight: 0.0, predicted: 0.0, observed: 0.0 };
        let mut bins: Vec<Bin> = bounds.windows(2).map(empty).collect();
        for (example, &probability) in examples.iter().zip(probabilities) {
            let bin = &mut bins[edges.partition_point(|&edge| edge <= probability)];
            bin.count += 1;
            bin.weight += example.weight;
            bin.predicted += example.weight * probability;
            bin.observed += example.weight * f32::from(example.is_positive);
        }
        bins.retain(|bin| bin.weight > 0.0);
        for bin in &mut bins {
            bin.predicted /= bin.weight;
            bin.observed /= bin.weight;
        }
        Self { bins }
    }

    /// The expected calibration error: the mean gap between predicted and observed, by weight.
    pub fn calibration_error(&self) -> f32 {
        let weight: f32 = self.bins.iter().map(|bin| bin.weight).sum();
        self.bins.iter().map(|bin| bin.weight / weight * (bin.predicted - bin.observed).abs()).sum()
    }
}

impl fmt::Display for Reliability {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "| Probability | Examples | Predicted | Observed |\n|---|---|---|---|")?;
        for Bin { range, count, predicted, observed, .. } in &self.bins {
            let Range { start, end } = range;
            writeln!(out, "| {start} to {end} | {count} | {:.1}% | {:.1}% |", 100.0 * predicted, 100.0 * observed)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::training::confidence::tests::example;

    #[test]
    fn no_example_is_predicted_by_its_own_group() {
        let in_group =
            |group: &str, is_positive, weight| Example { group: group.into(), ..example(is_positive, weight) };
        let examples =
            [in_group("a", true, 9.0), in_group("b", true, 1.0), in_group("a", false, 1.0), in_group("b", false, 3.0)];
        let positive_share = |seen: &[&Example], asked: &[&Example]| {
            let weight = |is_counted: fn(&&&Example) -> bool| {
                seen.iter().filter(is_counted).map(|seen| seen.weight).sum::<f32>()
            };
            vec![weight(|seen| seen.is_positive) / weight(|_| true); asked.len()]
        };
        assert_eq!(leave_one_group_out(&examples, positive_share), [0.25, 0.9, 0.25, 0.9]);
    }

    #[test]
    fn the_table_compares_predicted_with_observed_by_weight() {
        let examples = [example(true, 1.0), example(false, 3.0), example(true, 4.0)];
        let reliability = Reliability::new(&examples, &[0.2, 0.4, 1.0], &[0.5, 0.9]);
        let table = reliability.to_string();
        let rows: Vec<&str> = table.lines().skip(2).collect();
        assert_eq!(rows, ["| 0 to 0.5 | 2 | 35.0% | 25.0% |", "| 0.9 to 1 | 1 | 100.0% | 100.0% |"]);
        assert!((reliability.calibration_error() - 0.05).abs() < 1e-6);
    }
}
