//! The kinds of labelled mix. `docs/suites.md` describes each.

use std::ops::RangeInclusive;

use anyhow::Result;
use clap::ValueEnum;
use fastrand::Rng;
use panogram_testing::desk::{LabelledMix, Tolerance, ensembles, productions};
use panogram_testing::multitrack::Stems;

use crate::corpus::{Corpus, MultitrackKind};
use crate::ffmpeg::{COARSE_VORBIS, CODECS};

/// All mixes of solo recordings count as one song, since any two may share some. Synthesised solos
/// are never shared, so their mixes are dealt into this many.
const SYNTHESISED_SOLO_SETS: u8 = 6;

const SONG_S: f32 = 20.0;
const WHOLE_SONG_S: f32 = 90.0;
/// The papers' mixes are this long.
const ENSEMBLE_S: f32 = 15.0;
const SHORT_S: f32 = 2.0;
const ASSORTED_S: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Suite {
    Songs,
    MonoBass,
    Chamber,
    Produced,
    Full,
    Planted,
    Band,
    Master,
    Diffuse,
    Pan,
    Delay,
    Short,
    Crowd,
    Polarity,
    Haas,
    Assorted,
    Automation,
    AutoPan,
    WidePad,
    Lossy,
    Swing,
    Vorbis,
    HaasSong,
    Shaker,
}

impl Suite {
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }

    pub fn name(self) -> String {
        self.to_possible_value().expect("no variant is hidden").get_name().to_owned()
    }

    /// The same corpus and seed always give the same mix. No two suites share their random draws.
    ///
    /// # Errors
    /// If a recording cannot be read, there are too few, or FFmpeg is needed and is missing.
    pub fn mix(self, corpus: &Corpus, seed: u64) -> Result<LabelledMix> {
        let seed = self.name().bytes().fold(seed, |seed, byte| Rng::with_seed(seed).u64(..) ^ u64::from(byte));
        let mut draw = Draw { corpus, rng: Rng::with_seed(seed) };
        match self {
            Self::Songs => draw.song(MultitrackKind::Songs, SONG_S, productions::dry),
            Self::MonoBass => draw.song(MultitrackKind::Songs, SONG_S, productions::with_mono_bass),
            Self::Chamber => draw.song(MultitrackKind::Chamber, SONG_S, productions::chamber),
            Self::Produced => draw.song(MultitrackKind::Songs, SONG_S, productions::produced),
            Self::Full => draw.song(MultitrackKind::Songs, WHOLE_SONG_S, productions::released),
            Self::Planted => draw.planted(),
            Self::Band => draw.song(MultitrackKind::Band, ENSEMBLE_S, productions::band),
            Self::Master => draw.song(MultitrackKind::Band, ENSEMBLE_S, productions::master),
            Self::Diffuse => draw.song(MultitrackKind::Band, ENSEMBLE_S, productions::diffuse),
            Self::Pan => draw.ensemble(2..=5, ENSEMBLE_S, ensembles::panned),
            Self::Delay => draw.ensemble(2..=5, ENSEMBLE_S, ensembles::delayed),
            Self::Short => draw.ensemble(2..=5, SHORT_S, ensembles::panned),
            Self::Crowd => draw.ensemble(6..=8, ENSEMBLE_S, ensembles::panned),
            Self::Polarity => draw.ensemble(2..=4, ENSEMBLE_S, ensembles::with_inverted),
            Self::Haas => draw.ensemble(2..=4, ENSEMBLE_S, ensembles::with_haas),
            Self::Assorted => draw.ensemble(1..=4, ASSORTED_S, ensembles::assorted),
            Self::Automation => draw.ensemble(1..=4, ENSEMBLE_S, ensembles::with_automation),
            Self::AutoPan => draw.song(MultitrackKind::Songs, SONG_S, productions::auto_panned),
            Self::WidePad => draw.song(MultitrackKind::Songs, SONG_S, productions::with_wide_pad),
            Self::Lossy => draw.lossy(),
            Self::HaasSong => draw.song(MultitrackKind::Songs, ENSEMBLE_S, productions::with_haas),
            Self::Swing => draw.ensemble(1..=3, ASSORTED_S, ensembles::with_swing),
            Self::Vorbis => draw.vorbis(),
            Self::Shaker => draw.shaker(),
        }
    }
}

/// One mix's random choice of material.
struct Draw<'a> {
    corpus: &'a Corpus,
    rng: Rng,
}

impl Draw<'_> {
    fn song(
        &mut self,
        kind: MultitrackKind,
        seconds: f32,
        mix: fn(&Stems, &mut Rng) -> LabelledMix,
    ) -> Result<LabelledMix> {
        let stems = self.corpus.stems(kind, seconds, &mut self.rng)?;
        Ok(LabelledMix { song: stems.song, ..mix(&stems.audio, &mut self.rng) })
    }

    fn ensemble(
        &mut self,
        counts: RangeInclusive<usize>,
        seconds: f32,
        mix: fn(&[Vec<f32>], &mut Rng) -> LabelledMix,
    ) -> Result<LabelledMix> {
        let solos = self.corpus.solos(self.rng.usize(counts), seconds, &mut self.rng)?;
        let set = if self.corpus.is_synthesised() { self.rng.clone().u8(..SYNTHESISED_SOLO_SETS) } else { 0 };
        Ok(LabelledMix { song: format!("solos {set}"), ..mix(&solos, &mut self.rng) })
    }

    fn planted(&mut self) -> Result<LabelledMix> {
        let finished = self.corpus.finished(SONG_S, &mut self.rng)?;
        let solo = self.corpus.solos(1, SONG_S, &mut self.rng)?.concat();
        Ok(LabelledMix { song: finished.song, ..productions::planted(&finished.audio, solo, &mut self.rng) })
    }

    fn vorbis(&mut self) -> Result<LabelledMix> {
        let clean = self.ensemble(2..=4, ASSORTED_S, ensembles::on_knobs)?;
        let audio = COARSE_VORBIS[self.rng.usize(..COARSE_VORBIS.len())].round_trip(&clean.audio)?;
        Ok(LabelledMix { audio, ..clean })
    }

    fn shaker(&mut self) -> Result<LabelledMix> {
        let clean = self.song(MultitrackKind::Songs, ENSEMBLE_S, productions::with_shaker)?;
        self.coded(clean)
    }

    fn lossy(&mut self) -> Result<LabelledMix> {
        let clean = if self.rng.bool() {
            self.ensemble(2..=5, ENSEMBLE_S, ensembles::panned)?
        } else {
            self.song(MultitrackKind::Songs, SONG_S, productions::dry)?
        };
        self.coded(clean)
    }

    fn coded(&mut self, clean: LabelledMix) -> Result<LabelledMix> {
        let audio = CODECS[self.rng.usize(..CODECS.len())].round_trip(&clean.audio)?;
        Ok(LabelledMix { audio, tolerance: Tolerance::of_deg(1.0), ..clean })
    }
}
