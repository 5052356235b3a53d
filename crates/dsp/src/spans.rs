//! Time intervals, such as when a source plays: their length, overlap and merging. A plain span is a `[start, end]`
//! pair in seconds.

use std::ops::Range;

pub fn length_s(spans_s: &[[f64; 2]]) -> f64 {
    spans_s.iter().map(|[start_s, end_s]| end_s - start_s).sum()
}

/// The part of `spans_s` that lies within `cover_s`, whose spans must be apart.
pub fn covered_share(spans_s: &[[f64; 2]], cover_s: &[[f64; 2]]) -> f64 {
    let overlap_s = |a: &[f64; 2], b: &[f64; 2]| (a[1].min(b[1]) - a[0].max(b[0])).max(0.0);
    let covered_s: f64 = spans_s.iter().flat_map(|span| cover_s.iter().map(|cover| overlap_s(span, cover))).sum();
    covered_s / length_s(spans_s).max(f64::MIN_POSITIVE)
}

/// A stretch of time in any unit, which may carry more than its ends.
pub trait Span {
    fn ends(&self) -> [f64; 2];

    /// Takes in a span that begins no earlier, and the pause before it.
    fn absorb(&mut self, later: Self);
}

impl Span for [f64; 2] {
    fn ends(&self) -> [f64; 2] {
        *self
    }

    fn absorb(&mut self, later: Self) {
        self[1] = self[1].max(later[1]);
    }
}

impl Span for Range<u64> {
    fn ends(&self) -> [f64; 2] {
        [self.start as f64, self.end as f64]
    }

    fn absorb(&mut self, later: Self) {
        self.end = self.end.max(later.end);
    }
}

/// The rule for merging neighbouring spans.
#[derive(Clone, Copy)]
pub struct Joining {
    /// A pause up to this long is closed. It is in the spans' own unit.
    pub max_pause: f64,
    /// Beyond this many spans the shortest pause is closed, which bounds the memory.
    pub max_spans: usize,
}

impl Joining {
    /// For seconds: only spans that overlap, or follow each other to within rounding.
    pub const TOUCHING: Self = Self { max_pause: 0.01, max_spans: usize::MAX };

    /// Adds a span that begins no earlier than the last one.
    pub fn push<S: Span>(self, spans: &mut Vec<S>, span: S) {
        match spans.last_mut() {
            Some(last) if pause(last, &span) <= self.max_pause => last.absorb(span),
            _ => spans.push(span),
        }
        if spans.len() > self.max_spans {
            close_shortest_pause(spans, |_, _| true);
        }
    }

    /// Sorts the spans, and merges those that the rule allows.
    pub fn join<S: Span>(self, mut spans: Vec<S>) -> Vec<S> {
        spans.sort_by(|a, b| a.ends()[0].total_cmp(&b.ends()[0]));
        let mut joined = Vec::new();
        spans.into_iter().for_each(|span| self.push(&mut joined, span));
        joined
    }
}

/// Joins the two nearest neighbours that may be joined. Returns whether there were any.
pub fn close_shortest_pause<S: Span>(spans: &mut Vec<S>, may_join: impl Fn(&S, &S) -> bool) -> bool {
    let pause_before = |index: &usize| pause(&spans[index - 1], &spans[*index]);
    let joinable = (1..spans.len()).filter(|&index| may_join(&spans[index - 1], &spans[index]));
    let Some(index) = joinable.min_by(|a, b| pause_before(a).total_cmp(&pause_before(b))) else { return false };
    let later = spans.remove(index);
    spans[index - 1].absorb(later);
    true
}

fn pause<S: Span>(earlier: &S, later: &S) -> f64 {
    later.ends()[0] - earlier.ends()[1]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_are_sorted_and_only_short_pauses_are_closed() {
        let spans = vec![[9.0, 10.0], [0.0, 5.0], [1.0, 2.0], [6.0, 7.0]];
        assert_eq!(Joining { max_pause: 1.0, max_spans: 8 }.join(spans.clone()), [[0.0, 7.0], [9.0, 10.0]]);
        assert_eq!(Joining::TOUCHING.join(spans), [[0.0, 5.0], [6.0, 7.0], [9.0, 10.0]]);
    }

    #[test]
    fn too_many_spans_lose_their_shortest_pause_and_not_their_last() {
        let spans = vec![0..10, 12..20, 50..60, 100..110];
        assert_eq!(Joining { max_pause: 0.0, max_spans: 3 }.join(spans), [0..20, 50..60, 100..110]);
    }

    #[test]
    fn a_share_counts_only_what_is_covered() {
        assert_eq!(covered_share(&[[0.0, 4.0], [10.0, 14.0]], &[[3.0, 11.0], [20.0, 30.0]]), 0.25);
    }
}
