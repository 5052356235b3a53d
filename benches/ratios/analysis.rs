//! The analysis against real time and against its FFTs, and the mixture fit against `gmm-mml`.

use std::io::Write;
use std::process::{Command, Stdio};

use panogram::unstable::{Covariance, Model, Point, normal};
use panogram::{Analyzer, Settings, Survey};
use realfft::RealFftPlanner;

use crate::{MIX_S, best_seconds, busy_mix};

/// The length and hop of each transform of the default method, at 48 kHz: three resolutions, the
/// search for long delays, and the panogram.
const TRANSFORMS: [(usize, usize); 5] = [(512, 256), (2048, 1024), (8192, 4096), (8192, 4096), (4096, 1536)];

pub fn streams() {
    let [usual, fast] = [48_000.0, 192_000.0].map(busy_mix);
    let live_s = |mix: &[[f32; 2]], sample_rate_hz: f64| {
        best_seconds(5, || {
            let mut analyzer = Analyzer::new(sample_rate_hz, Settings::default()).unwrap();
            mix.chunks(512).for_each(|block| analyzer.push(block, |event| drop(std::hint::black_box(event))));
        })
    };
    let (usual_s, fast_s) = (live_s(&usual, 48_000.0), live_s(&fast, 192_000.0));
    let left: Vec<f32> = usual.iter().map(|frame| frame[0]).collect();
    let transform_s = |&(length, hop): &(usize, usize)| {
        let fft = RealFftPlanner::new().plan_fft_forward(length);
        let (mut input, mut output, mut scratch) =
            (fft.make_input_vec(), fft.make_output_vec(), fft.make_scratch_vec());
        best_seconds(5, || {
            for frame in left.windows(length).step_by(hop) {
                input.copy_from_slice(frame);
                fft.process_with_scratch(&mut input, &mut output, &mut scratch).unwrap();
            }
        })
    };
    let floor_s = 2.0 * TRANSFORMS.iter().map(transform_s).sum::<f64>();
    let survey_s = best_seconds(5, || {
        let mut survey = Survey::new(48_000.0, Settings::default()).unwrap();
        survey.push(&usual[..15 * 48_000]);
        survey.finish()
    });
    println!(
        "  live at 48 kHz: {:.0}× real time, {:.0}× the time of its FFTs alone",
        f64::from(MIX_S) / usual_s,
        usual_s / floor_s
    );
    println!("  live at 192 kHz: {:.2}× the cost at 48 kHz", fast_s / usual_s);
    println!("  whole recording: {:.0}× real time", 15.0 / survey_s);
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
        .arg("benches/peer_gmm_mml.py")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    peer.stdin.take().unwrap().write_all(&serde_json::to_vec(&points).unwrap()).unwrap();
    let (order, peer_s): (usize, f64) = serde_json::from_slice(&peer.wait_with_output().unwrap().stdout).unwrap();
    println!("  gmm-mml: order {order} in {peer_s:.2} s, {:.0}× as long", peer_s / own_s);
}
