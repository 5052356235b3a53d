//! Level shares: how the mix's energy divides among the sources, by frequency.
//!
//! Each band's covariance over one update is fitted by NNLS as a non-negative sum of the sources' covariances and an
//! isotropic one, so no band needs to belong to one source alone.

use panogram_dsp::simd::{LANES, Lanes, vectorized};
use panogram_dsp::stokes::{Stokes, dot};

use super::bands::Bands;
use super::covariances::{Covariances, Moment, sum};
use super::nnls::decompose;
use super::places::Places;
use crate::input::settings::Settings;
use crate::layout::readings::MAX_MONO_LOSS_DB;
use crate::layout::{Layout, Source};

/// Energy by band: each source's, and the whole mix's.
#[derive(Clone, Default)]
pub struct Shares {
    pub sources: Vec<Vec<f32>>,
    pub mix: Vec<Stokes>,
}

impl Shares {
    /// Divides among `sources` the mean energy of the moments after sample `since`. Loud moments are not capped.
    pub fn measure(covariances: &Covariances, sources: &[Source], since: u64, settings: &Settings) -> Self {
        let bands = &covariances.bands;
        let moments: Vec<&Moment> = covariances.since(since).collect();
        let weight = 1.0 / moments.len().max(1) as f32;
        let places: Vec<Places> = sources.iter().map(|source| Places::of(source, sources, &moments)).collect();
        // Moments share their models, unless a source moves.
        let together = if sources.iter().any(|source| !source.route.0.is_empty()) { 1 } else { LANES };
        let mut shares =
            Self { sources: vec![vec![0.0; bands.count()]; sources.len()], mix: vec![[0.0; 4]; bands.count()] };
        let mut parts = vec![[0.0; LANES]; sources.len()];
        let (mut models, mut present) = (Vec::new(), Vec::new());
        for band in (0..bands.count()).filter(|&band| settings.passes(bands.centre_hz(band))) {
            for (chunk, moments) in moments.chunks(together).enumerate() {
                if chunk == 0 || together == 1 {
                    models.clear();
                    present.clear();
                    for (index, places) in places.iter().enumerate() {
                        models.extend(places.covariance(chunk, bands, band).inspect(|_| present.push(index)));
                    }
                }
                let mut energies = [0.0; LANES];
                let mut at_unit_energy: [Lanes; 4] = Default::default();
                let in_band = moments.iter().map(|moment| moment.bands[band]).filter(|stokes| stokes[0].is_normal());
                for (lane, stokes) in in_band.enumerate() {
                    energies[lane] = stokes[0] * weight;
                    for (index, part) in stokes.into_iter().enumerate() {
                        shares.mix[band][index] += part * weight;
                        at_unit_energy[index][lane] = part / stokes[0];
                    }
                }
                vectorized!(decompose(&at_unit_energy, &models, &mut parts[..models.len()]));
                for (&index, &part) in present.iter().zip(&parts) {
                    shares.sources[index][band] += dot(part, energies) * places[index].scale();
                }
            }
            if together == 1 {
                shares.leave_room(band, 0.0);
            }
        }
        shares
    }

    /// Scales the sources down in one band, if need be, so that `energy` of the mix is left over.
    pub fn leave_room(&mut self, band: usize, energy: f32) {
        let placed: f32 = self.sources.iter().map(|spectrum| spectrum[band]).sum();
        let kept = fraction(self.mix[band][0] - energy, placed);
        self.sources.iter_mut().for_each(|spectrum| spectrum[band] *= kept);
    }

    /// Fills in the diffuse share and the levels of the sources, which are in the order measured.
    pub fn describe(&self, bands: &Bands, layout: &mut Layout) {
        let bass_count = bands.bass_count();
        let all = sum(&self.mix);
        let bass = sum(&self.mix[..bass_count.min(self.mix.len())]);
        for (source, spectrum) in layout.sources.iter_mut().zip(&self.sources) {
            let range_hz = bands.grid.central_range_hz(spectrum);
            source.level_share = fraction(spectrum.iter().sum(), all[0]);
            source.bass_share = fraction(spectrum[..bass_count].iter().sum(), bass[0]);
            source.spectrum = super::spectrum::coarse(bands, spectrum);
            source.low_hz = range_hz.start;
            source.high_hz = range_hz.end;
            source.mono_loss_db = mono_loss_db(bands, source, spectrum);
        }
        let placed: f32 = layout.sources.iter().map(|source| source.level_share).sum();
        layout.diffuse_share = if all[0] > 0.0 { (1.0 - placed).max(0.0) } else { 0.0 };
    }
}

fn fraction(part: f32, whole: f32) -> f32 {
    if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 }
}

/// How much quieter a source with this spectrum is in the mono sum than it would be in the centre.
fn mono_loss_db(bands: &Bands, source: &Source, energy_by_band: &[f32]) -> f32 {
    let position = source.position();
    let kept_in = |band: usize| 0.5 * (1.0 + bands.covariance(position, band)[1]);
    let energy: f32 = energy_by_band.iter().sum();
    let in_mono: f32 = energy_by_band.iter().enumerate().map(|(band, part)| part * kept_in(band)).sum();
    let kept = if energy > 0.0 { fraction(in_mono, energy) } else { kept_in(0) };
    (10.0 * kept.max(0.0).recip().log10()).min(MAX_MONO_LOSS_DB)
}

#[cfg(test)]
mod tests {
    use panogram_dsp::stokes::Position;

    use super::*;

    /// These make seven bands of two bins, centred on 25 to 145 Hz. The first five are the bass.
    const BINS: usize = 16;
    const BIN_HZ: f32 = 10.0;

    fn at(angle_deg: f32, delay_ms: f32, inverted: bool) -> Source {
        Source::at(Position::from_display(angle_deg, delay_ms, inverted))
    }

    #[track_caller]
    fn assert_near(found: &[f32], expected: &[f32], tolerance: f32) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{found:?} for {expected:?}");
    }

    #[test]
    fn each_source_gets_its_mean_energy_since_a_time_in_the_chosen_range() {
        let mut covariances = Covariances::new(BINS, BIN_HZ);
        for (end, centre, left) in [(1, 50.0, 50.0), (2, 3.0, 0.0), (3, 1.0, 6.0), (4, 0.0, 0.0), (5, 0.0, 0.0)] {
            covariances.add_frame(&[centre + left, centre, -left, 0.0].map(|part| vec![part; BINS]));
            covariances.finish_moment(end, 10.0);
        }
        let settings = Settings { min_hz: 60.0, max_hz: 90.0, ..Settings::default() };
        let shares = Shares::measure(&covariances, &[at(-45.0, 0.0, false), at(0.0, 0.0, false)], 1, &settings);
        assert_near(&shares.sources[0], &[0.0, 0.0, 3.0, 3.0, 0.0, 0.0, 0.0], 0.02);
        assert_near(&shares.sources[1], &[0.0, 0.0, 2.0, 2.0, 0.0, 0.0, 0.0], 0.02);
        assert_eq!(shares.mix[1..3], [[0.0; 4], [5.0, 2.0, -3.0, 0.0]]);
    }

    #[test]
    fn a_quiet_source_gets_all_of_its_energy() {
        let mut covariances = Covariances::new(BINS, BIN_HZ);
        covariances.add_frame(&[1e-6, 1e-6, 0.0, 0.0].map(|part| vec![part; BINS]));
        covariances.finish_moment(1, 10.0);
        let shares = Shares::measure(&covariances, &[at(0.0, 0.0, false)], 0, &Settings::default());
        assert_near(&shares.sources[0], &[2e-6; 7], 1e-8);
    }

    #[test]
    fn the_sources_give_way_in_proportion_and_never_grow() {
        let mut shares = Shares { sources: vec![vec![6.0], vec![2.0]], mix: vec![[10.0, 0.0, 0.0, 0.0]] };
        shares.leave_room(0, 1.0);
        assert_eq!(shares.sources, [[6.0], [2.0]]);
        shares.leave_room(0, 6.0);
        assert_eq!(shares.sources, [[3.0], [1.0]]);
    }

    #[test]
    fn a_source_is_described_by_its_energy_and_the_rest_is_diffuse() {
        let bands = Bands::new(BINS, BIN_HZ);
        let sources = vec![vec![0.0, 2.0, 0.0, 0.0, 3.0, 2.0, 0.0], vec![0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.8]];
        let mut layout = Layout { sources: vec![at(0.0, 0.0, false), at(45.0, 0.0, false)], ..Layout::default() };
        Shares { sources, mix: vec![[4.0, 0.0, 0.0, 0.0]; 7] }.describe(&bands, &mut layout);
        let numbers = |source: &Source| {
            [source.level_share, source.bass_share, source.low_hz, source.high_hz, source.mono_loss_db]
        };
        assert_near(&numbers(&layout.sources[0]), &[0.25, 0.25, 35.0, 135.0, 0.0], 0.001);
        assert_near(&numbers(&layout.sources[1]), &[0.1, 0.0, 135.0, 155.0, 3.01], 0.001);
        assert_near(&[layout.diffuse_share], &[0.65], 0.001);

        Shares { sources: vec![vec![0.0; 7]; 2], mix: vec![[0.0; 4]; 7] }.describe(&bands, &mut layout);
        assert_eq!([layout.diffuse_share, layout.sources[0].level_share], [0.0, 0.0]);
    }

    #[test]
    fn a_sources_loss_in_mono_follows_its_delay_and_polarity_where_it_sounds() {
        let bands = Bands::new(BINS, BIN_HZ);
        // 2 ms are a quarter of a period at 125 Hz.
        let at_125_hz = [0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0];
        assert_near(&[mono_loss_db(&bands, &at(0.0, 2.0, false), &at_125_hz)], &[3.01], 0.001);
        assert_near(&[mono_loss_db(&bands, &at(15.0, 0.0, true), &at_125_hz)], &[11.74], 0.001);
        assert_eq!(mono_loss_db(&bands, &at(0.0, 0.0, true), &at_125_hz), MAX_MONO_LOSS_DB);
        assert_near(&[mono_loss_db(&bands, &at(45.0, 0.0, false), &[0.0; 7])], &[3.01], 0.001);
    }
}
