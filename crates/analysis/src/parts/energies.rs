//! Each position's energy by band, summed over a whole recording.

use std::ops::Range;

use panogram_dsp::history;
use panogram_dsp::slices::add_scaled;
use panogram_dsp::stokes::{Position, Stokes};

use super::covariances::Covariances;
use super::shares::Shares;
use crate::input::settings::Settings;
use crate::layout::Source;
use crate::layout::tolerance::Tolerance;

/// Beyond this many places the faintest is dropped, so that hours of doubtful candidates take no more memory.
const MAX_PLACES: usize = 256;

struct Place {
    /// The id of the source that was listed here, which keeps this energy if it moves. Zero if none was listed.
    id: u32,
    position: Position,
    is_moving: bool,
    by_band: Vec<f32>,
}

#[derive(Default)]
pub struct Energies {
    places: Vec<Place>,
    mix: Vec<Stokes>,
}

impl Place {
    /// The index of the source that this place is an earlier estimate of.
    fn nearest(&self, sources: &[Source]) -> Option<usize> {
        let distances_deg = sources.iter().map(|source| self.matching(source, Tolerance::SAME_SOURCE));
        let near = distances_deg.enumerate().filter_map(|(index, distance_deg)| Some((index, distance_deg?)));
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// The distance to a source, if that is within the tolerance. A moving source covers its whole travel, which is
    /// twice its width.
    fn matching(&self, source: &Source, tolerance: Tolerance) -> Option<f32> {
        let travel_deg = if source.moving { source.width_deg } else { 0.0 };
        let distance_deg = tolerance.widened(travel_deg).matching(self.position, source.position())?;
        (self.is_moving == source.moving).then_some((distance_deg - travel_deg).max(0.0))
    }
}

impl Energies {
    /// Divides the energy of the moments in `span` among the `candidates` that played in it.
    ///
    /// A doubtful candidate is credited with what it would have if it proved to be a source. Most
    /// never do, so that is not taken from the others.
    pub fn add_window(
        &mut self,
        covariances: &Covariances,
        candidates: &[Source],
        span: Range<u64>,
        settings: &Settings,
    ) {
        let seconds = history::seconds(span.end - span.start) as f32;
        let (mut sources, mut doubtful): (Vec<Source>, Vec<Source>) = candidates
            .iter()
            .cloned()
            .partition(|source| source.id > 0 || source.confidence >= settings.confidence_needed());
        let mut shares = Shares::measure(covariances, &sources, span.start, settings);
        let is_near = |a: &Source, b: &Source| Tolerance::SAME_SOURCE.is_same(a.position(), b.position());
        doubtful.retain(|candidate| !sources.iter().any(|source| is_near(source, candidate)));
        if !doubtful.is_empty() {
            sources.append(&mut doubtful);
            let with_doubtful = Shares::measure(covariances, &sources, span.start, settings);
            shares.sources.extend(with_doubtful.sources.into_iter().skip(shares.sources.len()));
        }
        self.add(&sources, &shares, seconds);
    }

    /// Adds the shares that these sources had for this long.
    fn add(&mut self, sources: &[Source], shares: &Shares, seconds: f32) {
        self.mix.resize(shares.mix.len(), Stokes::default());
        add_scaled(self.mix.as_flattened_mut(), shares.mix.as_flattened(), seconds);
        for (source, by_band) in sources.iter().zip(&shares.sources) {
            let is_its_own =
                |place: &Place| place.id == source.id && place.matching(source, Tolerance::WAVER).is_some();
            let index =
                self.places.iter().position(is_its_own).unwrap_or_else(|| self.add_place(source, by_band.len()));
            add_scaled(&mut self.places[index].by_band, by_band, seconds);
        }
    }

    /// Returns its index.
    fn add_place(&mut self, source: &Source, band_count: usize) -> usize {
        if self.places.len() == MAX_PLACES {
            let energy = |place: &Place| place.by_band.iter().sum::<f32>();
            self.places.sort_by(|a, b| energy(b).total_cmp(&energy(a)));
            self.places.pop();
        }
        let by_band = vec![0.0; band_count];
        self.places.push(Place { id: source.id, position: source.position(), is_moving: source.moving, by_band });
        self.places.len() - 1
    }

    /// The sums, in energy times seconds, for the sources that were found in the end.
    pub fn shares_of(&self, sources: &[Source], band_count: usize) -> Shares {
        let mut shares = Shares { sources: vec![vec![0.0; band_count]; sources.len()], mix: self.mix.clone() };
        shares.mix.resize(band_count, Stokes::default());
        for place in &self.places {
            let by_id = sources.iter().position(|source| place.id > 0 && source.id == place.id);
            if let Some(index) = by_id.or_else(|| place.nearest(sources)) {
                add_scaled(&mut shares.sources[index], &place.by_band, 1.0);
            }
        }
        // A candidate that was doubtful at first was credited with some of the others' energy.
        (0..shares.mix.len()).for_each(|band| shares.leave_room(band, 0.0));
        shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(angles_deg: &[f32]) -> Vec<Source> {
        angles_deg.iter().map(|&angle_deg| Source::at(Position::from_display(angle_deg, 0.0, false))).collect()
    }

    #[test]
    fn a_source_collects_what_was_measured_near_it() {
        let window = Shares { sources: vec![vec![1.0], vec![2.0]], mix: vec![[4.0, 0.0, 0.0, 0.0]] };
        let mut energies = Energies::default();
        energies.add(&at(&[9.0, 30.0]), &window, 10.0);
        energies.add(&at(&[10.0, -20.0]), &window, 5.0);
        energies.add(&at(&[10.1, -20.0]), &window, 0.0);
        assert_eq!(energies.places.len(), 4, "a position that is met again takes no more memory");
        let whole = energies.shares_of(&at(&[-20.0, 10.0]), 1);
        assert_eq!((whole.sources, whole.mix[0][0]), (vec![vec![10.0], vec![15.0]], 60.0));
    }

    #[test]
    fn a_moving_source_collects_along_its_travel_but_not_from_a_still_one() {
        let moving = |angle_deg, width_deg| Source { moving: true, width_deg, ..at(&[angle_deg]).remove(0) };
        let window = Shares { sources: vec![vec![1.0], vec![2.0], vec![4.0]], mix: vec![[8.0, 0.0, 0.0, 0.0]] };
        let mut energies = Energies::default();
        energies.add(&[moving(-20.0, 0.0), moving(30.0, 0.0), at(&[5.0]).remove(0)], &window, 1.0);
        assert_eq!(energies.shares_of(&[moving(0.0, 20.0)], 1).sources, [[1.0]]);
    }

    #[test]
    fn a_doubtful_candidate_is_credited_but_takes_nothing_from_a_source() {
        // For the second two seconds: 3 in the centre and 1 hard left, in each of a band's two bins.
        let mut covariances = Covariances::new(4, 10.0);
        let span = history::samples(2.0)..history::samples(4.0);
        covariances.add_frame(&[4.0, 3.0, -1.0, 0.0].map(|part| vec![part; 4]));
        covariances.finish_moment(span.end, 10.0);
        let with_confidences = |confidences: [f32; 3]| {
            let mut candidates = at(&[0.0, -1.5, -45.0]);
            candidates.iter_mut().zip(confidences).for_each(|(source, confidence)| source.confidence = confidence);
            let mut energies = Energies::default();
            energies.add_window(&covariances, &candidates, span.clone(), &Settings::default());
            energies
        };
        let alone = Shares::measure(&covariances, &at(&[0.0]), 0, &Settings::default()).sources[0][0];
        let doubtful = with_confidences([1.0, 0.1, 0.1]);
        assert_eq!(doubtful.places.len(), 2);
        assert_eq!(doubtful.places[0].by_band, [2.0 * alone]);
        assert!((doubtful.places[1].by_band[0] - 4.0).abs() < 0.05);
        let sure = with_confidences([1.0, 0.1, 1.0]).shares_of(&at(&[0.0]), 1);
        assert!((sure.sources[0][0] - 12.0).abs() < 0.05, "{:?}", sure.sources);
    }

    #[test]
    fn a_listed_source_keeps_its_energy_when_it_moves_and_faint_places_give_way() {
        let listed = |angle_deg: f32| vec![Source { id: 7, ..at(&[angle_deg]).remove(0) }];
        let window = |energy: f32| Shares { sources: vec![vec![energy]], mix: vec![[energy, 0.0, 0.0, 0.0]] };
        let mut energies = Energies::default();
        energies.add(&listed(-20.0), &window(5.0), 1.0);
        for delay_ms in 1..1000 {
            energies.add(&[Source::at(Position::from_display(0.0, delay_ms as f32, false))], &window(1.0), 1.0);
        }
        assert_eq!(
            (energies.places.len(), energies.shares_of(&listed(30.0), 1).sources),
            (MAX_PLACES, vec![vec![5.0]])
        );
    }
}
