//! Finds a song's sections: the optimal segmentation of its passages, by the covariance of left and right in each octave.
//!
//! A section costs the Gaussian code length of its passages under their mean covariances, plus a fixed price. So a
//! boundary needs a lasting change of level, tone, balance or width.

use std::collections::VecDeque;

use panogram_dsp::mixture::segmentation::Segmenter;

use super::passage::Passage;
use super::powers::Powers;
use super::thirds::Thirds;
use crate::layout::section::Section;

/// The first third of an octave of each band. The bass is one band, since its thirds change with every note.
const FIRST_THIRDS: [usize; BANDS + 1] = [0, 9, 13, 16, 19, 22, 25, 31];
const BANDS: usize = 7;
/// What a section costs, in log-determinants times seconds.
const SECTION_COST: f64 = 22.0;
/// A section of fewer passages than this costs ever more, up to this many times as much for a single one.
const USUAL_PASSAGES: usize = 10;
const SHORTEST_COST_FACTOR: f64 = 5.0;
/// Each band's covariance gets this part of its own power as noise, so that a mono band's width cannot dominate ...
const OWN_FLOOR: f64 = 0.01;
/// ... and this part of the whole section's, so that an empty band's level cannot.
const WHOLE_FLOOR: f64 = 1e-4;
/// A passage is left out if it is under this level, or this far under the mean so far, as the end of a fade is.
const SILENT_DB: f32 = -70.0;
const PAUSE_DB: f32 = 22.0;
/// No section is longer than about 5 minutes, and those that are 10 minutes old are settled.
const LONGEST_PASSAGES: usize = 300;
const KEPT_PASSAGES: usize = 2 * LONGEST_PASSAGES;
/// Beyond this many, the oldest sections are dropped. That is hours of music.
const MAX_SECTIONS: usize = 500;

/// The sums over all the passages up to some point.
#[derive(Clone, Copy, Default)]
struct Totals {
    thirds: Thirds,
    bands: [Powers; BANDS],
    seconds: f64,
    /// The last passage's.
    span_s: [f64; 2],
}

pub struct Sections {
    sample_rate_hz: f64,
    segmenter: Segmenter<()>,
    /// Before the first passage that is not settled, and after each since.
    totals: VecDeque<Totals>,
    settled: VecDeque<Section>,
    open: Vec<Section>,
}

impl Sections {
    pub fn new(sample_rate_hz: f64) -> Self {
        Self {
            sample_rate_hz,
            segmenter: Segmenter::new(KEPT_PASSAGES + 1),
            totals: [Totals::default()].into(),
            settled: VecDeque::new(),
            open: Vec::new(),
        }
    }

    pub fn add(&mut self, passage: &Passage) {
        let before = self.totals[self.totals.len() - 1];
        let mean_db = before.thirds.total().scaled(before.seconds.max(1.0).recip()).level_db();
        // One glitch must not make all that follows a pause.
        if passage.thirds.total().level_db() < SILENT_DB.max(mean_db.min(0.0) - PAUSE_DB) {
            return;
        }
        let thirds = before.thirds + passage.energies();
        let bands = std::array::from_fn(|band| thirds.sum(FIRST_THIRDS[band]..FIRST_THIRDS[band + 1]));
        let now = Totals { thirds, bands, seconds: before.seconds + passage.length_s(), span_s: passage.span_s };
        let totals = &self.totals;
        let lengths = 1..=LONGEST_PASSAGES.min(totals.len());
        self.segmenter.push(lengths, |length| (cost(&totals[totals.len() - length], &now, length), ()));
        self.totals.push_back(now);

        let first = self.segmenter.blocks() + 1 - self.totals.len() as u64;
        let index = |passage: u64| passage.saturating_sub(first) as usize;
        let spans: Vec<_> =
            self.segmenter.segments(first).iter().map(|(span, ())| (index(span.start), index(span.end))).collect();
        self.open = spans.iter().map(|&(start, end)| self.section(start, end)).collect();
        if self.totals.len() > KEPT_PASSAGES {
            self.totals.drain(..spans[0].1);
            super::meter::keep_last(&mut self.settled, self.open.remove(0), MAX_SECTIONS);
        }
    }

    fn section(&self, start: usize, end: usize) -> Section {
        let (before, after) = (&self.totals[start], &self.totals[end]);
        let thirds = Thirds(std::array::from_fn(|band| between(before.thirds.0[band], after.thirds.0[band])));
        let seconds = after.seconds - before.seconds;
        let powers = thirds.total().scaled(seconds.recip());
        Section {
            span_s: [self.totals[start + 1].span_s[0], after.span_s[1]],
            meters: powers.reading(),
            width_deg: powers.width_deg(),
            bands: thirds.bands(seconds, self.sample_rate_hz).into(),
        }
    }

    pub fn all(&self) -> Vec<Section> {
        self.settled.iter().chain(&self.open).cloned().collect()
    }
}

/// The energies between two running sums, which rounding must not take below zero.
fn between(before: Powers, after: Powers) -> Powers {
    let energies = after + before.scaled(-1.0);
    Powers { left: energies.left.max(0.0), right: energies.right.max(0.0), ..energies }
}

fn cost(before: &Totals, after: &Totals, passages: usize) -> f64 {
    let seconds = after.seconds - before.seconds;
    let means: [Powers; BANDS] =
        std::array::from_fn(|band| between(before.bands[band], after.bands[band]).scaled(seconds.recip()));
    let whole_floor = WHOLE_FLOOR * means.iter().map(|band| band.power()).sum::<f64>() + 1e-12;
    let determinant = |band: &Powers| {
        let floor = OWN_FLOOR * band.power() + whole_floor;
        ((band.left + floor) * (band.right + floor) - band.in_phase * band.in_phase).max(floor * floor)
    };
    let shortness = USUAL_PASSAGES.saturating_sub(passages) as f64 / (USUAL_PASSAGES - 1) as f64;
    seconds * means.iter().map(determinant).product::<f64>().ln()
        + SECTION_COST * (1.0 + (SHORTEST_COST_FACTOR - 1.0) * shortness)
}

#[cfg(test)]
mod tests {
    use super::super::offset::ChannelTiming;
    use super::*;

    /// Each stretch is so many seconds at a power and a correlation. The level wavers by a few decibels.
    fn sections_of(stretches: &[(u32, f64, f64)]) -> Vec<Section> {
        let (mut sections, mut rng) = (Sections::new(48_000.0), fastrand::Rng::with_seed(1));
        let seconds =
            stretches.iter().flat_map(|&(seconds, power, correlation)| (0..seconds).map(move |_| (power, correlation)));
        for ((power, correlation), second) in seconds.zip(0..) {
            let thirds = Thirds(std::array::from_fn(|_| {
                let power = power * (0.5 + rng.f64());
                Powers { left: power, right: power, in_phase: correlation * power, quadrature: 0.0 }
            }));
            let span_s = [second, second + 1].map(f64::from);
            sections.add(&Passage { span_s, thirds, timing: ChannelTiming::Unclear });
        }
        sections.all()
    }

    #[test]
    fn a_change_of_width_or_of_level_begins_a_section_but_a_fill_or_silence_does_not() {
        let verse = (9, 1e-3, 0.95);
        let song = [(3, 0.0, 0.0), verse, (1, 3e-3, 0.8), verse, (16, 1e-3, 0.4), (20, 5e-3, 0.4), (4, 0.0, 0.0)];
        let sections = sections_of(&song);
        let spans_s: Vec<_> = sections.iter().map(|section| section.span_s).collect();
        assert_eq!(spans_s, [[3.0, 22.0], [22.0, 38.0], [38.0, 58.0]]);
        assert!(
            (sections[1].meters.correlation - 0.4).abs() < 1e-3 && sections[1].width_deg > 2.0 * sections[0].width_deg
        );
        assert!((sections[2].meters.level_db - sections[1].meters.level_db - 7.0).abs() < 0.3);
    }

    #[test]
    fn settled_sections_of_a_long_recording_follow_on_without_a_gap() {
        let sections = sections_of(&[(30, 1e-3, 0.95), (20, 4e-3, 0.4)].repeat(30));
        assert_eq!(sections.len(), 60);
        assert!(sections.array_windows().all(|[earlier, later]| earlier.span_s[1] == later.span_s[0]));
    }
}
