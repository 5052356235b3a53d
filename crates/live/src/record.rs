//! Everything since Reset, in bounded memory: the views' pictures, and one layout that sums it up.

use std::collections::BTreeMap;

use panogram_analysis::analyzer::SHARE_S;
use panogram_analysis::layout::CoarseSpectrum;
use panogram_analysis::pictures::overview::Overview;
use panogram_analysis::{Layout, Source, WidePart};
use panogram_dsp::slices::add_scaled;

/// A source keeps this many spans. Beyond that, its shortest pause is closed.
const MAX_SPANS: usize = 128;
/// The histories of sources that have left the list are dropped when there are this many in all.
const MAX_HISTORIES: usize = 256;
const MAX_WIDE_PARTS: usize = 8;
/// A wide part with less of all the energy than this was a passing thing.
const MIN_WIDE_SHARE: f32 = 0.01;

#[derive(Clone, Default)]
pub struct Record {
    pub overview: Overview,
    /// Every known source, playing or resting, with its level and its spans since Reset.
    pub layout: Option<Layout>,
    /// The time of the first audio.
    pub start_s: Option<f64>,
    histories: BTreeMap<u32, History>,
    wide_parts: Vec<Pooled>,
    /// The mix's power, summed over the layouts.
    energy: f64,
    /// The part of that which lies within the time that a level share covers.
    recent_energy: f64,
}

#[derive(Clone, Default)]
struct History {
    active_s: Vec<[f64; 2]>,
    is_playing: bool,
    energy: f64,
    spectrum: CoarseSpectrum,
}

/// The mean of a wide part over time, weighted by its energy.
#[derive(Clone)]
struct Pooled {
    part: WidePart,
    energy: f64,
}

impl Record {
    /// The record of a recording that was analysed whole.
    pub fn of_whole(layout: Layout, overview: Overview, start_s: f64) -> Self {
        Self { overview, layout: Some(layout), start_s: Some(start_s), ..Self::default() }
    }

    /// Adds the audio up to `layout`.
    pub fn add_layout(&mut self, layout: &Layout) {
        let earlier_s = self.layout.as_ref().map(|earlier| earlier.time_s).or(self.start_s).unwrap_or(layout.time_s);
        let power = 10f64.powf(f64::from(layout.meters.level_db) / 10.0);
        self.energy += power;
        for (id, history) in &mut self.histories {
            history.is_playing &= layout.sources.iter().any(|source| source.id == *id);
        }
        for source in &layout.sources {
            // A source has played for a while before it is found.
            let found = || History {
                energy: self.recent_energy * f64::from(source.level_share),
                spectrum: source.spectrum,
                ..History::default()
            };
            self.histories.entry(source.id).or_insert_with(found).add(source, [earlier_s, layout.time_s], power);
        }
        self.recent_energy = (self.recent_energy + power) * ((earlier_s - layout.time_s) / SHARE_S).exp();
        for source in &layout.resting {
            self.histories.entry(source.id).or_default().rest(source);
        }
        layout.wide_parts.iter().for_each(|part| self.pool(part, power * f64::from(part.level_share)));
        if self.histories.len() > MAX_HISTORIES {
            self.histories.retain(|id, _| layout.sources.iter().chain(&layout.resting).any(|source| source.id == *id));
        }
        self.sum_up(layout);
    }

    /// Lists the sources of `layout`, which need not bring any new audio.
    pub fn sum_up(&mut self, layout: &Layout) {
        let share = |energy: f64| (energy / self.energy.max(f64::MIN_POSITIVE)) as f32;
        let mut sources = [&layout.sources[..], &layout.resting].concat();
        sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        for source in &mut sources {
            if let Some(history) = self.histories.get(&source.id) {
                source.active_s.clone_from(&history.active_s);
                source.level_share = share(history.energy);
                source.spectrum = history.spectrum;
            }
        }
        let pooled = self.wide_parts.iter().map(|pooled| WidePart { level_share: share(pooled.energy), ..pooled.part });
        let mut wide_parts: Vec<WidePart> = pooled.filter(|part| part.level_share >= MIN_WIDE_SHARE).collect();
        wide_parts.sort_by(|a, b| a.low_hz.total_cmp(&b.low_hz));
        let placed: f32 = sources.iter().map(|source| source.level_share).sum();
        let meters = layout.meters_since_reset;
        self.layout = Some(Layout {
            sources,
            wide_parts,
            resting: Vec::new(),
            fading: Vec::new(),
            diffuse_share: if meters.is_silent() { 0.0 } else { (1.0 - placed).max(0.0) },
            bands: layout.bands_since_reset.clone(),
            meters,
            ..layout.clone()
        });
    }

    /// When a source has played.
    pub fn active_s(&self, id: u32) -> &[[f64; 2]] {
        let mut sources = self.layout.iter().flat_map(|layout| &layout.sources);
        sources.find(|source| source.id == id).map_or(&[], |source| &source.active_s)
    }

    fn pool(&mut self, part: &WidePart, energy: f64) {
        let Some(same) = self.wide_parts.iter_mut().find(|pooled| is_same_range(&pooled.part, part)) else {
            self.wide_parts.sort_by(|a, b| b.energy.total_cmp(&a.energy));
            self.wide_parts.truncate(MAX_WIDE_PARTS - 1);
            return self.wide_parts.push(Pooled { part: part.clone(), energy });
        };
        same.energy += energy;
        let weight = (energy / same.energy.max(f64::MIN_POSITIVE)) as f32;
        let mean = &mut same.part;
        mean.low_hz *= (part.low_hz / mean.low_hz).powf(weight);
        mean.high_hz *= (part.high_hz / mean.high_hz).powf(weight);
        mean.angle_deg += weight * (part.angle_deg - mean.angle_deg);
        mean.correlation += weight * (part.correlation - mean.correlation);
    }
}

/// Whether the middle of one lies within the other.
fn is_same_range(a: &WidePart, b: &WidePart) -> bool {
    let holds = |outer: &WidePart, inner: &WidePart| {
        (outer.low_hz..=outer.high_hz).contains(&(inner.low_hz * inner.high_hz).sqrt())
    };
    holds(a, b) || holds(b, a)
}

impl History {
    fn add(&mut self, source: &Source, span_s: [f64; 2], power: f64) {
        match self.active_s.last_mut().filter(|_| self.is_playing) {
            Some([_, end_s]) => *end_s = span_s[1],
            None => self.active_s.push(span_s),
        }
        self.is_playing = true;
        if self.active_s.len() > MAX_SPANS {
            let pause_s = |index: &usize| self.active_s[*index][0] - self.active_s[index - 1][1];
            let shortest = (1..self.active_s.len()).min_by(|a, b| pause_s(a).total_cmp(&pause_s(b))).unwrap_or(1);
            self.active_s[shortest - 1][1] = self.active_s.remove(shortest)[1];
        }
        let energy = power * f64::from(source.level_share);
        self.energy += energy;
        let weight = (energy / self.energy.max(f64::MIN_POSITIVE)) as f32;
        self.spectrum = self.spectrum.map(|share| share * (1.0 - weight));
        add_scaled(&mut self.spectrum, &source.spectrum, weight);
    }

    /// A source is listed as playing for some seconds after it was last heard, which are taken back.
    fn rest(&mut self, source: &Source) {
        let Some(heard_s) = source.last_heard_s else { return };
        match self.active_s.last_mut() {
            Some([start_s, end_s]) if heard_s < *end_s => {
                *start_s = start_s.min(heard_s);
                *end_s = heard_s;
            }
            Some(_) => {}
            None => self.active_s.push([heard_s; 2]),
        }
    }
}

#[cfg(test)]
mod tests {
    use panogram_analysis::layout::readings::Reading;

    use super::*;

    fn source(id: u32, level_share: f32) -> Source {
        Source { id, angle_deg: id as f32, level_share, ..Source::default() }
    }

    #[test]
    fn levels_are_weighted_by_the_mixs_power_and_spans_end_when_last_heard() {
        let mut record = Record { start_s: Some(0.0), ..Record::default() };
        let rests = Source { last_heard_s: Some(1.5), ..source(2, 0.5) };
        for (time_s, level_db, sources, resting) in [
            (1.0, -10.0, vec![source(1, 0.5), source(2, 0.5)], vec![]),
            (2.0, -10.0, vec![source(1, 0.5), source(2, 0.5)], vec![]),
            (3.0, 0.0, vec![source(1, 1.0)], vec![rests]),
            (4.0, -200.0, vec![source(1, 0.5), source(2, 0.5)], vec![]),
        ] {
            record.add_layout(&Layout {
                time_s,
                meters: Reading { level_db, ..Reading::default() },
                sources,
                resting,
                ..Layout::default()
            });
        }
        assert_eq!(record.active_s(1), [[0.0, 4.0]]);
        assert_eq!(record.active_s(2), [[0.0, 1.5], [3.0, 4.0]]);
        assert!((record.layout.unwrap().sources[1].level_share - 0.1 / 1.2).abs() < 1e-4);
    }

    #[test]
    fn the_time_before_a_source_was_found_is_not_counted_as_diffuse() {
        let mut record = Record::default();
        for step in 1..=16 {
            let sources = if step > 4 { vec![source(1, 0.8)] } else { Vec::new() };
            record.add_layout(&Layout { time_s: 0.256 * f64::from(step), sources, ..Layout::default() });
        }
        assert!((record.layout.unwrap().sources[0].level_share - 0.8).abs() < 0.03);
    }

    #[test]
    fn a_source_that_comes_and_goes_for_hours_keeps_few_spans() {
        let mut record = Record::default();
        for step in 0..1001 {
            let sources = if step % 2 == 0 { vec![source(1, 1.0)] } else { Vec::new() };
            record.add_layout(&Layout { time_s: step.into(), sources, ..Layout::default() });
        }
        let spans = record.active_s(1);
        assert_eq!((spans.len(), spans[0][0], spans[MAX_SPANS - 1][1]), (MAX_SPANS, 0.0, 1000.0));
    }

    #[test]
    fn a_wide_part_that_wavers_is_one_part_and_a_passing_one_is_none() {
        let part = |low_hz, high_hz| WidePart { low_hz, high_hz, level_share: 0.4, ..WidePart::default() };
        let mut record = Record::default();
        for step in 0..100 {
            let wide_parts = vec![if step == 50 { part(8000.0, 9000.0) } else { part(200.0 + step as f32, 900.0) }];
            record.add_layout(&Layout { wide_parts, ..Layout::default() });
        }
        let parts = record.layout.unwrap().wide_parts;
        assert!(matches!(&parts[..], [part] if (part.low_hz - 248.0).abs() < 2.0), "{parts:?}");
    }
}
