//! The analysis at a high rate and its FFTs alone, and the mixture fit against `gmm-mml`.

use std::io::Write;
use std::process::{Command, Stdio};

use panogram::{Analyzer, Settings};
use panogram_dsp::fft;
use panogram_dsp::fft::Complex32;
use panogram_dsp::mixture::Point;
use panogram_dsp::mixture::cem::Model;
use panogram_dsp::mixture::gaussian::Covariance;
use panogram_dsp::random::normal;

use crate::{best_seconds, busy_mix};

/// The length and hop of each transform of the default method, at 48 kHz: three resolutions, the
/// panogram and the meters.
const TRANSFORMS: [(usize, usize); 5] = [(512, 256), (2048, 1024), (8192, 4096), (4096, 1536), (24_576, 12_288)];

/// The time of those transforms alone, with both channels in one.
pub fn transforms_s(audio: &[[f32; 2]]) -> f64 {
    let signal: Vec<Complex32> = audio.iter().map(|&[left, right]| Complex32::new(left, right)).collect();
    let transform_s = |&(length, hop): &(usize, usize)| {
        let fft = fft::complex(length);
        let mut buffer = vec![Complex32::ZERO; length];
        let mut scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
        best_seconds(5, || {
            for frame in signal.windows(length).step_by(hop) {
                buffer.copy_from_slice(frame);
                fft.process_with_scratch(&mut buffer, &mut scratch);
            }
        })
    };
    TRANSFORMS.iter().map(transform_s).sum()
}

pub fn high_rate() {
    let live_s = |sample_rate_hz: f32| {
        let mix = busy_mix(sample_rate_hz);
        best_seconds(5, || {
            let mut analyzer = Analyzer::new(sample_rate_hz.into(), Settings::default()).unwrap();
            mix.chunks(512).for_each(|block| analyzer.push(block, |event| drop(std::hint::black_box(event))));
        })
    };
    println!("  live at 192 kHz: {:.2}× the cost at 48 kHz", live_s(192_000.0) / live_s(48_000.0));
}

pub fn mixture() {
    let mut rng = fastrand::Rng::with_seed(1);
    let clusters = [[-30.0, 2.0, 1.0], [-12.0, -3.0, 1.5], [0.0, 0.0, 0.7], [14.0, 4.0, 1.2], [33.0, -1.0, 2.0]];
    let draw = |&[x, y, spread]: &[f32; 3]| [x + spread * normal(&mut rng), y + 0.6 * spread * normal(&mut rng)];
    let points: Vec<Point> = clusters.iter().cycle().take(4000).map(draw).collect();
    let model = Model { covariance: Covariance::Full, variance_floor: [1e-6; 2] };
    let fit = || model.fit_mmdl(&points, &points[..35]);
    let own_s = best_seconds(10, fit);
    println!("  4,000 points from 35 components: order {} in {:.1} ms", fit().components.len(), 1000.0 * own_s);

    let Some(python) = std::env::var_os("PANOGRAM_PEER_PYTHON") else {
        return println!("  set PANOGRAM_PEER_PYTHON to a Python that has gmm-mml, to compare with it");
    };
    let mut peer = Command::new(python)
        .arg("crates/lab/benches/peer_gmm_mml.py")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    peer.stdin.take().unwrap().write_all(&serde_json::to_vec(&points).unwrap()).unwrap();
    let (order, peer_s): (usize, f64) = serde_json::from_slice(&peer.wait_with_output().unwrap().stdout).unwrap();
    println!("  gmm-mml: order {order} in {peer_s:.2} s, {:.0}× as long", peer_s / own_s);
}
