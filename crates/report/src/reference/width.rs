//! Width and balance by frequency, against one recording or the range of several.

use std::fmt;

use panogram_analysis::Band;
use serde::Serialize;

use crate::readout;

/// A band's width differs when its correlation lies this far from the others'.
const OTHER_CORRELATION: f32 = 0.2;
/// A band counts if it is no more than this far under its recording's loudest.
const AUDIBLE_DB: f32 = 40.0;
/// A change must span this many bands, since a single band differs whenever a note does.
const MIN_BANDS: usize = 2;
/// A band with one channel alone counts as leaning this far.
pub const MAX_BALANCE_DB: f32 = 12.0;

/// One audible band of the mix.
#[derive(Clone, Debug, Serialize)]
pub struct ComparedBand {
    #[serde(skip)]
    pub own: Band,
    pub centre_hz: f32,
    /// The lowest and the highest of the others in which the band is audible.
    pub correlation: Option<[f32; 2]>,
    pub balance_db: Option<[f32; 2]>,
}

/// Neighbouring bands that are all wider, or all narrower. The correlations are their means.
#[derive(Clone, Debug, Serialize)]
pub struct WidthChange {
    pub low_hz: f32,
    pub high_hz: f32,
    pub correlation: f32,
    /// Of several references, the nearest.
    pub reference_correlation: f32,
}

fn audible(bands: &[Band]) -> impl Iterator<Item = &Band> {
    let floor_db = bands.iter().map(|band| band.level_db).fold(f32::MIN, f32::max) - AUDIBLE_DB;
    bands.iter().filter(move |band| band.level_db >= floor_db && !band.reading().is_silent())
}

pub fn by_band(own: &[Band], others: &[&[Band]]) -> Vec<ComparedBand> {
    let others: Vec<&Band> = others.iter().flat_map(|bands| audible(bands)).collect();
    let compared = |band: &Band| {
        let same = || others.iter().filter(|other| band.range_hz().contains(&other.centre_hz));
        let correlations = same().filter(|other| other.reading().has_correlation()).map(|other| other.correlation);
        let [correlation, balance_db] = [ends(correlations), ends(same().map(|other| other.balance_db))];
        ComparedBand { own: *band, centre_hz: band.centre_hz, correlation, balance_db }
    };
    audible(own).map(compared).collect()
}

fn ends(values: impl Iterator<Item = f32>) -> Option<[f32; 2]> {
    values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

pub fn changes(bands: &[ComparedBand]) -> Vec<WidthChange> {
    let change = |ComparedBand { own, correlation, .. }: &ComparedBand| {
        let [lowest, highest] = correlation.filter(|_| own.reading().has_correlation())?;
        let nearest = own.correlation.clamp(lowest, highest);
        ((own.correlation - nearest).abs() >= OTHER_CORRELATION).then(|| WidthChange {
            low_hz: own.range_hz().start,
            high_hz: own.range_hz().end,
            correlation: own.correlation,
            reference_correlation: nearest,
        })
    };
    let by_band: Vec<WidthChange> = bands.iter().filter_map(change).collect();
    // The nominal edges of neighbouring bands differ a little.
    let runs = by_band.chunk_by(|a, b| a.is_wider() == b.is_wider() && b.low_hz < 1.1 * a.high_hz);
    runs.filter(|run| run.len() >= MIN_BANDS).map(WidthChange::joined).collect()
}

impl WidthChange {
    pub fn is_wider(&self) -> bool {
        self.correlation < self.reference_correlation
    }

    fn joined(run: &[Self]) -> Self {
        let mean = |value: fn(&Self) -> f32| run.iter().map(value).sum::<f32>() / run.len() as f32;
        Self {
            low_hz: run[0].low_hz,
            high_hz: run[run.len() - 1].high_hz,
            correlation: mean(|change| change.correlation),
            reference_correlation: mean(|change| change.reference_correlation),
        }
    }
}

impl fmt::Display for WidthChange {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (word, range) =
            (if self.is_wider() { "Wider" } else { "Narrower" }, readout::range(self.low_hz, self.high_hz));
        write!(
            formatter,
            "{word}: {range}, correlation {:+.2} against {:+.2}",
            self.correlation, self.reference_correlation
        )
    }
}

#[cfg(test)]
mod tests {
    use panogram_analysis::layout::readings::Reading;

    use super::*;

    fn bands(correlations: [f32; 4]) -> Vec<Band> {
        let band = |(centre_hz, correlation)| {
            Band::new(centre_hz, Reading { level_db: -30.0, correlation, ..Reading::default() })
        };
        [1000.0, 1250.0, 1600.0, 2000.0].into_iter().zip(correlations).map(band).collect()
    }

    #[test]
    fn only_what_lies_outside_the_range_of_all_the_references_differs() {
        let (own, narrow, wide) = (bands([0.5, 0.5, 0.0, 0.0]), bands([0.9; 4]), bands([0.4; 4]));
        let words =
            |others: &[&[Band]]| Vec::from_iter(changes(&by_band(&own, others)).iter().map(ToString::to_string));
        assert_eq!(words(&[&narrow]), ["Wider: 891 Hz–2.2 kHz, correlation +0.25 against +0.90"]);
        assert_eq!(words(&[&narrow, &wide]), ["Wider: 1.4 kHz–2.2 kHz, correlation +0.00 against +0.40"]);
    }
}
