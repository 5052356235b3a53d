//! The material that the suites mix: folders of recordings, or synthesised songs.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, ensure};
use fastrand::Rng;
use panogram_audio_file::input::AUDIO_EXTENSIONS;
use panogram_dsp::history::RATE_HZ;
use panogram_testing::desk::productions;
use panogram_testing::multitrack::{Multitrack, SongTrack, Stems};
use panogram_testing::signal::Stereo;
use panogram_testing::song;

use crate::ffmpeg;
use crate::recordings::read_mono;

const CENTRE_PREFIX: &str = "centre-";
/// Each mix gets a newly synthesised song. They share this many names, which are the groups for cross-validation.
const SYNTHESISED_NAMES: u64 = 12;
/// A finished song is excerpted from its first two minutes, after an introduction of this length.
const RELEASED_S: f32 = 120.0;
const INTRODUCTION_S: usize = 10;

/// Which of the multitracks a suite draws on.
#[derive(Clone, Copy, PartialEq)]
pub enum MultitrackKind {
    /// `songs` and `band`.
    Songs,
    Band,
    Chamber,
}

/// Audio, and the name of the song that it is from.
pub struct Excerpt<T> {
    pub song: String,
    pub audio: T,
}

/// A file or folder that is decoded when it is first needed.
struct Lazy<T> {
    path: PathBuf,
    loaded: OnceLock<Result<T>>,
}

impl<T> Lazy<T> {
    fn all(paths: Vec<PathBuf>) -> Vec<Self> {
        paths.into_iter().map(|path| Self { path, loaded: OnceLock::new() }).collect()
    }

    fn get(&self, load: fn(&Path) -> Result<T>) -> Result<&T> {
        self.loaded.get_or_init(|| load(&self.path)).as_ref().map_err(|error| anyhow!("{error:#}"))
    }
}

/// With no recordings in it, which is the default, it synthesises what is asked for.
#[derive(Default)]
pub struct Corpus {
    songs: Vec<Lazy<Multitrack>>,
    band: Vec<Lazy<Multitrack>>,
    chamber: Vec<Lazy<Multitrack>>,
    solos: Vec<Lazy<SongTrack>>,
    released: Vec<Lazy<Stereo>>,
}

impl Corpus {
    /// `folder` holds a folder of tracks for each song. Or else it holds `songs`, `band` and
    /// `chamber`, which hold such folders, and `solo` and `released`, which hold files. The songs
    /// stand in for whichever of the five are missing.
    pub fn open(folder: &Path) -> Result<Self> {
        let subfolders = entries(folder, Path::is_dir)?;
        let within = |name: &str, is_wanted: fn(&Path) -> bool| {
            let kind = folder.join(name);
            if kind.is_dir() { entries(&kind, is_wanted) } else { Ok(Vec::new()) }
        };
        let mut corpus = Self {
            songs: Lazy::all(within("songs", Path::is_dir)?),
            band: Lazy::all(within("band", Path::is_dir)?),
            chamber: Lazy::all(within("chamber", Path::is_dir)?),
            solos: Lazy::all(within("solo", is_audio)?),
            released: Lazy::all(within("released", is_audio)?),
        };
        if corpus.is_synthesised() {
            corpus = Self { songs: Lazy::all(subfolders), ..Self::default() };
        }
        ensure!(!corpus.is_synthesised(), "{} has no songs: each is a folder of tracks", folder.display());

        let mut side_tracks = Vec::new();
        for song in corpus.multitracks() {
            let tracks = entries(&song.path, is_audio)?;
            let sides: Vec<PathBuf> = tracks.into_iter().filter(|path| !is_centre(path)).collect();
            ensure!(!sides.is_empty(), "{} has no audio file but those named {CENTRE_PREFIX}*", song.path.display());
            side_tracks.extend(sides);
        }
        if corpus.solos.is_empty() {
            corpus.solos = Lazy::all(side_tracks);
        }
        Ok(corpus)
    }

    fn multitracks(&self) -> impl Iterator<Item = &Lazy<Multitrack>> {
        self.songs.iter().chain(&self.band).chain(&self.chamber)
    }

    pub fn is_synthesised(&self) -> bool {
        self.multitracks().next().is_none()
    }

    pub fn describe(&self) -> String {
        if self.is_synthesised() {
            return "synthesised songs".to_owned();
        }
        let (songs, solos, released) = (self.multitracks().count(), self.solos.len(), self.released.len());
        format!("{songs} multitracks, {solos} solo recordings and {released} finished songs")
    }

    /// Up to `seconds` of one song's tracks.
    pub fn stems(&self, kind: MultitrackKind, seconds: f32, rng: &mut Rng) -> Result<Excerpt<Stems>> {
        if self.is_synthesised() {
            let seed = rng.u64(..);
            let multitrack =
                if kind == MultitrackKind::Chamber { song::chorale(seed, seconds) } else { song::band(seed, seconds) };
            let song = format!("synthesised-{}", seed % SYNTHESISED_NAMES);
            return Ok(Excerpt { song, audio: multitrack.excerpt(seconds, rng) });
        }
        let mut choice: Vec<&Lazy<Multitrack>> = match kind {
            MultitrackKind::Songs => self.songs.iter().chain(&self.band).collect(),
            MultitrackKind::Band => self.band.iter().collect(),
            MultitrackKind::Chamber => self.chamber.iter().collect(),
        };
        if choice.is_empty() {
            choice = self.multitracks().collect();
        }
        let chosen = choice[rng.usize(..choice.len())];
        let name = chosen.path.file_name().unwrap_or_default().to_string_lossy();
        Ok(Excerpt { song: name.into_owned(), audio: chosen.get(load_multitrack)?.excerpt(seconds, rng) })
    }

    /// `count` different recordings, each looped to `seconds`. Any two draws may share some.
    pub fn solos(&self, count: usize, seconds: f32, rng: &mut Rng) -> Result<Vec<Vec<f32>>> {
        if self.is_synthesised() {
            // Long enough for a part's rests to be passed over.
            const MIN_S: f32 = 10.0;
            return Ok((0..count).map(|_| song::solo(rng.u64(..), seconds.max(MIN_S)).looped(seconds, rng)).collect());
        }
        ensure!(count <= self.solos.len(), "a mix needs {count} solo recordings, and there are {}", self.solos.len());
        let mut order: Vec<&Lazy<SongTrack>> = self.solos.iter().collect();
        rng.shuffle(&mut order);
        order[..count].iter().map(|solo| Ok(solo.get(load_track)?.looped(seconds, rng))).collect()
    }

    /// Up to `seconds` of a finished song. If there are none, one is produced from a multitrack.
    pub fn finished(&self, seconds: f32, rng: &mut Rng) -> Result<Excerpt<Stereo>> {
        if self.released.is_empty() {
            let Excerpt { song, audio } = self.stems(MultitrackKind::Songs, seconds, rng)?;
            return Ok(Excerpt { song, audio: productions::produced(&audio, rng).audio });
        }
        let chosen = &self.released[rng.usize(..self.released.len())];
        let whole = chosen.get(|path| ffmpeg::decode(path, RELEASED_S))?;
        let length = whole.len().min((seconds * RATE_HZ as f32) as usize);
        let latest = whole.len() - length;
        let start = rng.usize(latest.min(INTRODUCTION_S * RATE_HZ)..=latest);
        Ok(Excerpt { song: stem(&chosen.path), audio: whole[start..start + length].to_vec() })
    }
}

/// A folder's entries of one kind, in order and without the hidden ones.
fn entries(folder: &Path, is_wanted: fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let listed = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.with_context(|| format!("cannot read {}", folder.display()))?;
    paths.retain(|path| is_wanted(path) && !stem(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    path.is_file() && AUDIO_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

fn is_centre(path: &Path) -> bool {
    stem(path).starts_with(CENTRE_PREFIX)
}

/// A file's first channel.
fn load_track(path: &Path) -> Result<SongTrack> {
    let samples = read_mono(path).map_err(|error| anyhow!("cannot read {}: {error}", path.display()))?;
    ensure!(samples.iter().any(|&sample| sample != 0.0), "{} is silent, so it has no position", path.display());
    Ok(SongTrack::levelled(&stem(path), samples))
}

fn load_multitrack(folder: &Path) -> Result<Multitrack> {
    let mut multitrack = Multitrack { centre: Vec::new(), sides: Vec::new() };
    for path in entries(folder, is_audio)? {
        let tracks = if is_centre(&path) { &mut multitrack.centre } else { &mut multitrack.sides };
        tracks.push(load_track(&path)?);
    }
    Ok(multitrack)
}
