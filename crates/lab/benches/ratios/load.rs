//! Live analysis in the steady state, on every kind of material against band mixes.

use std::hint::black_box;

use panogram::{Analyzer, Settings};

use crate::analysis::transforms_s;
use crate::material::{self, Material, RATE_HZ};
use crate::seconds;

/// The frames from one layout to the next.
const UPDATE_FRAMES: usize = 12_288;
const UPDATE_S: f64 = UPDATE_FRAMES as f64 / RATE_HZ as f64;
const BANDS: u64 = 3;
/// Each update is timed this often, and the best counts, since it is the least disturbed.
const ROUNDS: usize = 3;

struct Run {
    name: String,
    audio: Vec<[f32; 2]>,
    settings: Settings,
    update_s: Vec<f64>,
}

impl Run {
    fn new(Material { name, audio }: Material, settings: Settings) -> Self {
        Self { name, update_s: vec![f64::MAX; audio.len() / UPDATE_FRAMES], audio, settings }
    }

    fn time(&mut self) {
        let mut analyzer = Analyzer::new(RATE_HZ as f64, self.settings).unwrap();
        for (frames, best_s) in self.audio.chunks(UPDATE_FRAMES).zip(&mut self.update_s) {
            let push = |block| analyzer.push(block, |event| drop(black_box(event)));
            *best_s = best_s.min(seconds(|| frames.chunks(512).for_each(push)));
        }
    }

    /// The updates after the history has filled, quickest first.
    fn steady_s(&self) -> Vec<f64> {
        let mut steady_s: Vec<f64> =
            self.update_s.iter().copied().skip((f64::from(self.settings.history_s) / UPDATE_S) as usize).collect();
        steady_s.sort_by(f64::total_cmp);
        steady_s
    }

    /// As a part of one core.
    fn load(&self) -> f64 {
        self.steady_s().iter().sum::<f64>() / self.steady_s().len() as f64 / UPDATE_S
    }
}

pub fn steady_state() {
    let band = |seed| Material { name: format!("band {seed}"), audio: material::band(seed) };
    let all = (1..=BANDS).map(band).chain(material::costly()).chain(material::songs());
    let mut runs: Vec<Run> = all.map(|material| Run::new(material, Settings::default())).collect();
    let mut longest = Settings::default();
    longest.history_s = 60.0;
    let audio = [material::band(1), material::band(2)].concat();
    runs.push(Run::new(Material { name: "bands, 60 s of history".to_owned(), audio }, longest));
    for _ in 0..ROUNDS {
        runs.iter_mut().for_each(Run::time);
    }

    let band_load = runs[..BANDS as usize].iter().map(Run::load).sum::<f64>() / BANDS as f64;
    println!("  {:32} of a core  against bands  slowest update against the median", "");
    for run in &runs {
        let steady_s = run.steady_s();
        let Some(slowest_s) = steady_s.last() else {
            println!("  {:32} is too short to fill the history", run.name);
            continue;
        };
        let (load, spike) = (run.load(), slowest_s / steady_s[steady_s.len() / 2]);
        println!("  {:32} {:8.2}%  {:12.2}×  {spike:.1}×", run.name, 100.0 * load, load / band_load);
    }
    let floor = transforms_s(&runs[0].audio) / f64::from(material::SONG_S);
    println!(
        "  bands take {:.2}% of a core, {:.1}× the time of their FFTs alone",
        100.0 * band_load,
        band_load / floor
    );
}
