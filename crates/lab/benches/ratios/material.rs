//! The audio that the benchmarks run on: made here, or the songs in `PANOGRAM_SONGS`.

use std::path::Path;

use fastrand::Rng;
use panogram_dsp::random::normal;
use panogram_lab::recordings::read_stereo;
use panogram_testing::desk::{effects, productions};
use panogram_testing::multitrack::Stems;
use panogram_testing::signal::Stereo;
use panogram_testing::{Placement, add_reverb, song};

pub const RATE_HZ: usize = 48_000;
/// Long enough for 45 s in the steady state.
pub const SONG_S: f32 = 60.0;

pub struct Material {
    pub name: String,
    pub audio: Stereo,
}

fn stems(seed: u64) -> Stems {
    song::band(seed, SONG_S).excerpt(SONG_S, &mut Rng::with_seed(seed))
}

pub fn band(seed: u64) -> Stereo {
    productions::band(&stems(seed), &mut Rng::with_seed(seed)).audio
}

pub fn produced(seed: u64) -> Stereo {
    productions::produced(&stems(seed), &mut Rng::with_seed(seed)).audio
}

/// Twelve sustained parts in a hall, each at other distances from two spaced microphones. That fills
/// every block with patches, and suggests long delays and moving sources without end.
fn orchestra() -> Stereo {
    let mut rng = Rng::with_seed(1);
    let mut mix = vec![[0.0; 2]; SONG_S as usize * RATE_HZ];
    for seed in 1..=3 {
        for part in song::chorale(seed, SONG_S).excerpt(SONG_S, &mut rng).sides {
            let side = 2.0 * rng.f32() - 1.0;
            Placement { angle_deg: 15.0 * side, delay_ms: 4.0 * side, inverted: false }.add(
                &part,
                RATE_HZ as f32,
                &mut mix,
            );
        }
    }
    let send: Vec<f32> = mix.iter().map(|[left, right]| left + right).collect();
    add_reverb(&send, -9.0, RATE_HZ as f32, &mut mix);
    mix
}

/// A band in which two tracks have a long delay each.
fn long_delays() -> Stereo {
    let stems = stems(1);
    let mut mix = vec![[0.0; 2]; stems.centre.len()];
    Placement::panned(0.0).add(&stems.centre, RATE_HZ as f32, &mut mix);
    let places = [(20.0, 12.0), (-25.0, -23.0), (35.0, 0.0), (-10.0, 0.0), (-45.0, 0.0), (45.0, 0.0)];
    for (side, (angle_deg, delay_ms)) in stems.sides.iter().zip(places) {
        Placement { angle_deg, delay_ms, inverted: false }.add(side, RATE_HZ as f32, &mut mix);
    }
    mix
}

/// The kinds of sound that could cost more than a band.
pub fn costly() -> Vec<Material> {
    let mut rng = Rng::with_seed(1);
    let noise = (0..SONG_S as usize * RATE_HZ).map(|_| [0.1 * normal(&mut rng), 0.1 * normal(&mut rng)]).collect();
    let made = [
        ("produced", produced(1)),
        ("orchestra", orchestra()),
        ("long delays", long_delays()),
        ("reverb", effects::reverb(&stems(1).centre, &mut rng)),
        ("noise", noise),
    ];
    made.into_iter().map(|(name, audio)| Material { name: name.to_owned(), audio }).collect()
}

/// The first minute of each file in the folder, if one is named.
pub fn songs() -> Vec<Material> {
    let Some(folder) = std::env::var_os("PANOGRAM_SONGS") else { return Vec::new() };
    let entries = Path::new(&folder).read_dir().unwrap_or_else(|error| panic!("cannot read {folder:?}: {error}"));
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let mut songs = Vec::new();
    for path in paths {
        match read_stereo(&path) {
            Ok(audio) => {
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                songs.push(Material { name, audio: audio.into_iter().take(SONG_S as usize * RATE_HZ).collect() });
            }
            Err(error) => println!("  {} is left out: {error}", path.display()),
        }
    }
    songs
}

/// Writes the audio as often as it takes to fill `seconds`, in 16 bits with a peak of about −1 dBFS.
pub fn write_wav(path: &Path, audio: &[[f32; 2]], seconds: usize) {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels: 2, sample_rate: RATE_HZ as u32, bits_per_sample: 16, sample_format };
    let gain = 29_000.0 / audio.as_flattened().iter().fold(f32::MIN_POSITIVE, |peak, sample| sample.abs().max(peak));
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for sample in audio.as_flattened().iter().cycle().take(2 * seconds * RATE_HZ) {
        writer.write_sample((gain * sample) as i16).unwrap();
    }
    writer.finalize().unwrap();
}
