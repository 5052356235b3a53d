//! Fits a multinomial logit model, in which only the positive class is labelled, by Fisher scoring with step halving.
//!
//! With `zₖ = αₖ + βₖ·x` for each explanation `k` of a negative example, `p = 1 / (1 + Σₖ exp zₖ)`. With one
//! explanation that is logistic regression. The fit minimises the weighted log loss (cross-entropy) plus a ridge
//! penalty on features of unit variance. The same examples in the same order give the same model.

use anyhow::{Context, Result, bail, ensure};
use panogram_dsp::cholesky::{Cholesky, dot};

const MAX_STEPS: usize = 500;
/// The fit ends when a step gains less than this in the loss, per unit of weight.
const SETTLED_NATS: f64 = 1e-9;
/// A step that would raise the loss is halved, at most this often.
const MAX_HALVINGS: i32 = 30;
/// Each explanation starts with these log-odds for the mean example.
const FIRST_LOG_ODDS: f64 = -4.0;
/// An intercept has this part of the penalty: just enough to keep a useless explanation's intercept finite.
const INTERCEPT_RIDGE_PART: f64 = 0.04;

#[derive(Clone, Debug)]
pub struct Example {
    pub features: Vec<f64>,
    pub is_positive: bool,
    pub weight: f64,
    /// Validation leaves out a whole group at a time.
    pub group: String,
}

/// One feature's part in one explanation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub explanation: usize,
    /// `None` for the intercept.
    pub feature: Option<usize>,
    pub coefficient: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LogitModel {
    pub terms: Vec<Term>,
}

/// The loss's gradient by each coefficient, and the lower triangle of the Fisher information.
struct Derivatives {
    gradient: Vec<f64>,
    information: Vec<Vec<f64>>,
}

/// One feature's mean and standard deviation.
struct Scale {
    mean: f64,
    deviation: f64,
}

impl Term {
    fn input(&self, features: &[f64]) -> f64 {
        self.feature.map_or(1.0, |feature| features[feature])
    }

    fn ridge(&self, ridge: f64) -> f64 {
        if self.feature.is_some() { ridge } else { INTERCEPT_RIDGE_PART * ridge }
    }
}

impl LogitModel {
    /// A start for [`fit`](Self::fit). Each explanation has its features, and for each whether it is
    /// expected to raise the odds.
    pub fn unfitted(explanations: &[Vec<(usize, bool)>]) -> Self {
        let mut terms = Vec::new();
        for (explanation, features) in explanations.iter().enumerate() {
            terms.push(Term { explanation, feature: None, coefficient: FIRST_LOG_ODDS });
            for &(feature, raises) in features {
                terms.push(Term { explanation, feature: Some(feature), coefficient: if raises { 1.0 } else { -1.0 } });
            }
        }
        Self { terms }
    }

    /// # Errors
    /// If the examples are malformed or all of one kind, or if they do not settle the coefficients.
    pub fn fit<'a>(&self, examples: impl IntoIterator<Item = &'a Example>, ridge: f64) -> Result<Self> {
        let mut examples: Vec<Example> = examples.into_iter().cloned().collect();
        check(&examples, ridge)?;
        let scales = standardise(&mut examples);
        let settled_nats = SETTLED_NATS * examples.iter().map(|example| example.weight).sum::<f64>();
        let mut model = self.clone();
        let mut loss = model.loss(&examples, ridge);
        for _ in 0..MAX_STEPS {
            let Derivatives { gradient, information } = model.derivatives(&examples, ridge);
            let step = Cholesky::of(information).context("a feature is a sum of others; use a ridge")?.solve(&gradient);
            let trials = (0..MAX_HALVINGS).map(|halvings| model.moved(&step, -(0.5f64.powi(halvings))));
            let mut scored = trials.map(|trial| (trial.loss(&examples, ridge), trial));
            let better = if dot(&step, &gradient) < settled_nats { None } else { scored.find(|(new, _)| *new < loss) };
            let Some((new_loss, better)) = better else { return Ok(model.unscaled(&scales)) };
            loss = new_loss;
            model = better;
        }
        bail!("the fit did not settle in {MAX_STEPS} steps; use a larger ridge")
    }

    pub fn probability(&self, features: &[f64]) -> f64 {
        1.0 / (1.0 + self.odds(features).iter().sum::<f64>())
    }

    /// The odds of each explanation against a positive example.
    fn odds(&self, features: &[f64]) -> Vec<f64> {
        // Beyond this the sums below would overflow or vanish.
        const MAX_LOG_ODDS: f64 = 200.0;
        let log_odds = |terms: &[Term]| terms.iter().map(|term| term.coefficient * term.input(features)).sum::<f64>();
        let explanations = self.terms.chunk_by(|a, b| a.explanation == b.explanation);
        explanations.map(|terms| log_odds(terms).clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS).exp()).collect()
    }

    fn moved(&self, direction: &[f64], distance: f64) -> Self {
        let moved = |(term, part): (&Term, &f64)| Term { coefficient: term.coefficient + distance * part, ..*term };
        Self { terms: self.terms.iter().zip(direction).map(moved).collect() }
    }

    /// The same model for features as they were before they were standardised.
    fn unscaled(mut self, scales: &[Scale]) -> Self {
        for explanation in self.terms.chunk_by_mut(|a, b| a.explanation == b.explanation) {
            let [intercept, terms @ ..] = explanation else { continue };
            for term in terms {
                let Some(scale) = term.feature.map(|feature| &scales[feature]) else { continue };
                term.coefficient /= scale.deviation;
                intercept.coefficient -= term.coefficient * scale.mean;
            }
        }
        self
    }

    fn loss(&self, examples: &[Example], ridge: f64) -> f64 {
        let surprise_nats = |example: &Example| {
            let against: f64 = self.odds(&example.features).iter().sum();
            example.weight * if example.is_positive { against.ln_1p() } else { against.recip().ln_1p() }
        };
        let penalty = |term: &Term| 0.5 * term.ridge(ridge) * term.coefficient.powi(2);
        examples.iter().map(surprise_nats).sum::<f64>() + self.terms.iter().map(penalty).sum::<f64>()
    }

    fn derivatives(&self, examples: &[Example], ridge: f64) -> Derivatives {
        let mut gradient: Vec<f64> = self.terms.iter().map(|term| term.ridge(ridge) * term.coefficient).collect();
        let mut information: Vec<Vec<f64>> = (1..=self.terms.len()).map(|length| vec![0.0; length]).collect();
        for example in examples {
            let odds = self.odds(&example.features);
            let against: f64 = odds.iter().sum();
            let probability = 1.0 / (1.0 + against);
            // The slopes of the logarithm of the odds against.
            let slope = |term: &Term| odds[term.explanation] / against * term.input(&example.features);
            let slopes: Vec<f64> = self.terms.iter().map(slope).collect();
            let error = example.weight * (f64::from(example.is_positive) - probability);
            let variance = example.weight * probability * (1.0 - probability);
            for (row, &slope) in slopes.iter().enumerate() {
                gradient[row] += error * slope;
                information[row].iter_mut().zip(&slopes).for_each(|(sum, other)| *sum += variance * slope * other);
            }
        }
        for (row, term) in self.terms.iter().enumerate() {
            information[row][row] += term.ridge(ridge);
        }
        Derivatives { gradient, information }
    }
}

/// Gives each feature a mean of 0 and, unless it is constant, a variance of 1.
fn standardise(examples: &mut [Example]) -> Vec<Scale> {
    let count = examples.len() as f64;
    let scale = |feature: usize| {
        let values = examples.iter().map(|example| example.features[feature]);
        let mean = values.clone().sum::<f64>() / count;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / count;
        Scale { mean, deviation: if variance > 0.0 { variance.sqrt() } else { 1.0 } }
    };
    let scales: Vec<Scale> = (0..examples[0].features.len()).map(scale).collect();
    for example in examples {
        example
            .features
            .iter_mut()
            .zip(&scales)
            .for_each(|(value, scale)| *value = (*value - scale.mean) / scale.deviation);
    }
    scales
}

fn check(examples: &[Example], ridge: f64) -> Result<()> {
    ensure!(ridge.is_finite() && ridge >= 0.0, "the ridge is {ridge}, and must be 0 or more");
    for (index, Example { features, weight, .. }) in examples.iter().enumerate() {
        let expected = examples[0].features.len();
        ensure!(features.len() == expected, "example {index} has {} features, not {expected}", features.len());
        ensure!(features.iter().all(|value| value.is_finite()), "example {index} has the features {features:?}");
        ensure!(weight.is_finite() && *weight >= 0.0, "example {index} has the weight {weight}");
    }
    let has = |is_positive| examples.iter().any(|example| example.weight > 0.0 && example.is_positive == is_positive);
    ensure!(has(true) && has(false), "a fit needs both positive and negative examples");
    Ok(())
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn example(features: &[f64], is_positive: bool, weight: f64) -> Example {
        Example { features: features.to_vec(), is_positive, weight, group: String::new() }
    }

    fn two_explanations() -> LogitModel {
        LogitModel::unfitted(&[vec![(0, true)], vec![(1, false), (2, true)]])
    }

    fn truth() -> LogitModel {
        let coefficients = [-2.0, 1.5, 1.0, -2.0, 0.5];
        let terms = two_explanations().terms.into_iter().zip(coefficients);
        LogitModel { terms: terms.map(|(term, coefficient)| Term { coefficient, ..term }).collect() }
    }

    fn drawn(count: usize) -> Vec<Example> {
        let mut rng = fastrand::Rng::with_seed(1);
        let draw = |_| {
            let features = [(); 3].map(|()| 6.0 * rng.f64() - 2.0);
            example(&features, rng.f64() < truth().probability(&features), 0.5 + rng.f64())
        };
        (0..count).map(draw).collect()
    }

    #[test]
    fn one_yes_or_no_feature_gives_the_weighted_shares() {
        let examples = [(0.0, true, 1.0), (0.0, false, 3.0), (1.0, true, 9.0), (1.0, false, 1.0)]
            .map(|(feature, is_positive, weight)| example(&[feature], is_positive, weight));
        let model = LogitModel::unfitted(&[vec![(0, true)]]).fit(&examples, 0.0).unwrap();
        assert!((model.probability(&[0.0]) - 0.25).abs() < 1e-4 && (model.probability(&[1.0]) - 0.9).abs() < 1e-4);
    }

    #[test]
    fn the_model_that_made_the_data_is_found() {
        let model = two_explanations().fit(&drawn(20_000), 0.5).unwrap();
        assert!(
            model.terms.iter().zip(truth().terms).all(|(a, b)| (a.coefficient - b.coefficient).abs() < 0.15),
            "{model:?}"
        );
    }

    #[test]
    fn the_gradient_equals_its_finite_difference() {
        let (model, examples) = (truth(), drawn(50));
        for (index, slope) in model.derivatives(&examples, 2.0).gradient.into_iter().enumerate() {
            let axis: Vec<f64> = (0..model.terms.len()).map(|other| f64::from(other == index)).collect();
            let [below, above] = [-1e-5, 1e-5].map(|distance| model.moved(&axis, distance).loss(&examples, 2.0));
            assert!(((above - below) / 2e-5 - slope).abs() < 1e-6);
        }
    }

    #[test]
    fn bad_examples_are_refused_with_the_cause() {
        let start = LogitModel::unfitted(&[vec![(0, true)]]);
        for (second, cause) in [
            (example(&[0.0], true, 1.0), "both positive and negative"),
            (example(&[f64::NAN], false, 1.0), "example 1 has the features [NaN]"),
            (example(&[0.0, 0.0], false, 1.0), "2 features, not 1"),
            (example(&[0.0], false, -1.0), "weight -1"),
        ] {
            let error = start.fit(&[example(&[1.0], true, 1.0), second], 1.0).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
        assert!(start.fit(&[], 1.0).is_err());
    }
}
