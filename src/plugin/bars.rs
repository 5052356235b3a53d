//! Counts bars through changes of meter. It runs on the audio thread, and must not allocate or lock.
//!
//! CLAP gives the bar's number. VST3 gives only quarter notes and the present meter, and the
//! framework divides the one by the other, which is wrong after any change. So this remembers the
//! changes that have been played through. Where those cannot explain the meter, there are no bars.

use nice_plug::prelude::Transport;
use panogram_live::Bars;

/// The most changes of meter that are remembered. The latest in the song is forgotten first.
const MAX_CHANGES: usize = 256;
/// The tolerance on positions, in quarter notes, since hosts round them.
const SLACK: f64 = 0.01;

/// A stretch of one meter. Positions and lengths are in quarter notes.
#[derive(Clone, Copy)]
struct Section {
    start: f64,
    first_bar: f64,
    bar_length: f64,
}

impl Section {
    fn bar_at(&self, position: f64) -> f64 {
        self.first_bar + (position - self.start) / self.bar_length
    }

    fn nearest_bar_line(&self, position: f64) -> f64 {
        self.start + (self.bar_at(position).round() - self.first_bar) * self.bar_length
    }
}

pub struct BarCounter {
    /// The changes of meter, in song order. The vector never outgrows its first capacity, so it never reallocates.
    changes: Vec<Section>,
    /// The last block's position and section, if that was known.
    last: Option<(f64, Section)>,
    trusts_bar_starts: bool,
}

impl BarCounter {
    pub fn new(trusts_bar_starts: bool) -> Self {
        Self { changes: Vec::with_capacity(MAX_CHANGES), last: None, trusts_bar_starts }
    }

    pub fn follow(&mut self, host: &Transport) -> Option<Bars> {
        let bar_length = 4.0 * f64::from(host.time_sig_numerator?) / f64::from(host.time_sig_denominator?);
        let (position, bars_per_s) = (host.pos_beats()?, host.tempo? / 60.0 / bar_length);
        if !(position.is_finite() && bars_per_s.is_finite() && bars_per_s > 0.0) {
            return None;
        }
        let section = match host.bar_number.zip(host.bar_start_pos_beats) {
            Some((bar, start)) => Some(Section { start, first_bar: bar.into(), bar_length }),
            None => self.played_into(position, bar_length).or_else(|| self.sought(position, bar_length, host)),
        };
        self.last = section.map(|section| (position, section));
        let bar = section?.bar_at(position) as f32;
        bar.is_finite().then_some(Bars { bar, bars_per_s: bars_per_s as f32 })
    }

    /// The section, if `position` follows on from the last one.
    fn played_into(&mut self, position: f64, bar_length: f64) -> Option<Section> {
        let (last, section) = self.last?;
        if !(0.0..section.bar_length.min(bar_length)).contains(&(position - last)) {
            return None;
        }
        let is_just_passed = |start: f64| (last - SLACK..=position + SLACK).contains(&start);
        if bar_length == section.bar_length {
            // The user may have removed a change.
            self.changes.retain(|change| change.start == section.start || !is_just_passed(change.start));
            return Some(section);
        }
        let start =
            [position, last].map(|end| section.nearest_bar_line(end)).into_iter().find(|&at| is_just_passed(at))?;
        let change = Section { start, first_bar: section.bar_at(start).round(), bar_length };
        self.changes.retain(|change| !is_just_passed(change.start));
        self.changes.truncate(MAX_CHANGES - 1);
        self.changes.insert(self.changes.partition_point(|other| other.start < start), change);
        Some(change)
    }

    /// The section after a seek. With no change known before `position`, the meter is taken to hold from the start.
    fn sought(&self, position: f64, bar_length: f64, host: &Transport) -> Option<Section> {
        let known = self.changes.iter().rfind(|change| change.start <= position + SLACK);
        let section = known.copied().unwrap_or(Section { start: 0.0, first_bar: 0.0, bar_length });
        let bar_start = host.bar_start_pos_beats.filter(|_| self.trusts_bar_starts);
        let is_in_step = bar_start.is_none_or(|start| (section.nearest_bar_line(start) - start).abs() < SLACK);
        (section.bar_length == bar_length && is_in_step).then_some(section)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two bars of 4/4, three of 3/4, and then 7/8, as a VST3 host gives them. Each position comes with its true bar.
    fn song(position: f64) -> (Transport, f64) {
        let (start, first_bar, meter) = match position {
            ..8.0 => (0.0, 0.0, [4, 4]),
            ..17.0 => (8.0, 2.0, [3, 4]),
            _ => (17.0, 5.0, [7, 8]),
        };
        let bar_length = 4.0 * f64::from(meter[0]) / f64::from(meter[1]);
        let bars = (position - start) / bar_length;
        let mut host = Transport::new(48_000.0);
        host.tempo = Some(120.0);
        host.pos_beats = Some(position);
        host.bar_start_pos_beats = Some(start + bars.floor() * bar_length);
        [host.time_sig_numerator, host.time_sig_denominator] = meter.map(Some);
        (host, first_bar + bars)
    }

    fn played() -> impl Iterator<Item = f64> {
        (0..1000).map(|block| f64::from(block) * 0.0427)
    }

    #[track_caller]
    fn assert_counts(counter: &mut BarCounter, (host, bar): (Transport, f64)) {
        let counted = counter.follow(&host).map(|bars| f64::from(bars.bar));
        assert!(counted.is_some_and(|counted| (counted - bar).abs() < 1e-4), "{counted:?} for bar {bar}");
    }

    #[test]
    fn bars_count_on_through_changes_of_meter_and_after_seeks_among_them() {
        let mut counter = BarCounter::new(true);
        for position in played().chain([12.5, 1.0, 90.0, 8.0, 17.0, -3.0]) {
            assert_counts(&mut counter, song(position));
        }
    }

    #[test]
    fn past_a_change_that_was_never_played_there_are_no_bars_unless_the_host_numbers_them() {
        let (mut host, bar) = song(12.0);
        assert_eq!(BarCounter::new(true).follow(&host), None);
        host.bar_number = Some(3);
        assert_counts(&mut BarCounter::new(true), (host, bar));
    }

    #[test]
    fn ardours_bar_starts_are_ignored() {
        let mut counter = BarCounter::new(false);
        for position in played().chain([12.5, 90.0]) {
            let (mut host, bar) = song(position);
            host.bar_start_pos_beats = Some(4.0 * (bar.floor() + 1.0));
            assert_counts(&mut counter, (host, bar));
        }
    }

    #[test]
    fn a_change_that_the_user_has_removed_is_forgotten() {
        let mut counter = BarCounter::new(true);
        played().for_each(|position| _ = counter.follow(&song(position).0));
        for position in played().chain([12.5, 90.0]) {
            let (mut host, _) = song(0.0);
            host.pos_beats = Some(position);
            assert_counts(&mut counter, (host, position / 4.0));
        }
    }
}
