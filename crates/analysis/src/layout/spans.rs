//! Spans of time, each a `[start, end]` pair in seconds.

pub fn length_s(spans_s: &[[f64; 2]]) -> f64 {
    spans_s.iter().map(|[start_s, end_s]| end_s - start_s).sum()
}

/// The part of `spans_s` that lies within `cover_s`, whose spans must be apart.
pub fn covered_share(spans_s: &[[f64; 2]], cover_s: &[[f64; 2]]) -> f64 {
    let overlap_s = |a: &[f64; 2], b: &[f64; 2]| (a[1].min(b[1]) - a[0].max(b[0])).max(0.0);
    let covered_s: f64 = spans_s.iter().flat_map(|span| cover_s.iter().map(|cover| overlap_s(span, cover))).sum();
    covered_s / length_s(spans_s).max(f64::MIN_POSITIVE)
}

/// The same times in order, with spans that touch or overlap joined.
pub fn joined(mut spans_s: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    /// Passages follow each other to within rounding.
    const TOUCHING_S: f64 = 0.01;
    spans_s.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans_s.dedup_by(|next, kept| {
        let touches = next[0] <= kept[1] + TOUCHING_S;
        if touches {
            kept[1] = kept[1].max(next[1]);
        }
        touches
    });
    spans_s
}
