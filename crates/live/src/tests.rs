//! Through the real rings and threads. The tests wait for results, and never time them.

use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use panogram_testing::waiting::wait_until;

use super::*;
use crate::timeline::Activity;

const ANGLES_DEG: [f32; 3] = [-30.0, 0.0, 25.0];

struct Rig {
    shared: Arc<Shared>,
    tap: Tap,
    position_s: f64,
    _threads: Threads,
}

/// How listening ends: the control is let go, the editor is closed, or it stops drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
enum WayOut {
    Release,
    Close,
    Hang,
}

impl Rig {
    fn new() -> Self {
        let shared = Arc::<Shared>::default();
        let (_threads, tap) = Threads::start(&shared).unwrap();
        Self { shared, tap, position_s: 0.0, _threads }
    }

    /// Returns the output.
    fn process(&mut self, block: &[[f32; 2]], sample_rate_hz: f32) -> Vec<[f32; 2]> {
        let (mut left, mut right): (Vec<f32>, Vec<f32>) = block.iter().map(|&[left, right]| (left, right)).unzip();
        let transport = Transport { sample_rate_hz, is_playing: true, position_s: Some(self.position_s), bars: None };
        self.tap.process(&mut [&mut left, &mut right], transport);
        self.position_s += block.len() as f64 / f64::from(sample_rate_hz);
        left.into_iter().zip(right).map(Into::into).collect()
    }

    /// Plays no faster than the worker analyses, in blocks of varying size.
    fn play(&mut self, angles_deg: &[f32], seconds: f32, sample_rate_hz: f32) {
        let places: Vec<Placement> = angles_deg.iter().copied().map(Placement::panned).collect();
        for part in pluck_mix(1, &places, seconds, sample_rate_hz).chunks_exact((0.25 * sample_rate_hz) as usize) {
            let before_s = self.newest_s();
            let mut rest = part;
            for size in [0, 1, 63, 512, 16_384].into_iter().cycle().take(50) {
                let block;
                (block, rest) = rest.split_at(rest.len().min(size));
                assert_eq!(self.process(block, sample_rate_hz), block);
            }
            wait_until(|| self.newest_s() > before_s + 0.1 && self.tap.is_empty());
        }
    }

    fn newest_s(&self) -> f64 {
        self.shared.timeline.lock().span_s()[1]
    }

    fn sources(&self) -> Vec<panogram_analysis::Source> {
        self.shared.timeline.lock().moments.back().map(|moment| moment.layout.sources.clone()).unwrap_or_default()
    }

    fn assert_input_is_restored<'a>(
        &mut self,
        watcher: EditorGuard,
        way_out: WayOut,
        mut next: impl FnMut() -> &'a [[f32; 2]],
    ) {
        // Renewed, the request cannot end by lapsing, as it would in any case after half a second.
        watcher.listen(Some(Listen::Filter(Filter::Mono)));
        match way_out {
            WayOut::Release => watcher.listen(None),
            WayOut::Close => drop(watcher),
            WayOut::Hang => {}
        }
        assert!(way_out == WayOut::Hang || self.shared.listening().is_none(), "{way_out:?} left the request standing");
        let mut exact_blocks = 0;
        wait_until(|| {
            let block = next();
            exact_blocks = if self.process(block, 48_000.0) == block { exact_blocks + 1 } else { 0 };
            exact_blocks >= 100 && !self.tap.is_listening()
        });
    }

    #[track_caller]
    fn expect(&self, angles_deg: &[f32]) {
        wait_until(|| {
            let sources = self.sources();
            sources.len() == angles_deg.len()
                && sources.iter().zip(angles_deg).all(|(source, angle_deg)| (source.angle_deg - angle_deg).abs() < 0.5)
        });
    }
}

#[test]
fn the_sources_reach_the_editor_at_any_rate_changed_mid_run() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    for (sample_rate_hz, shift_deg) in [(48_000.0, 0.0), (8000.0, 5.0), (384_000.0, -5.0), (44_100.0, 10.0)] {
        let angles_deg = ANGLES_DEG.map(|angle_deg| angle_deg + shift_deg);
        rig.play(&angles_deg, 3.0, sample_rate_hz);
        rig.expect(&angles_deg);
    }
    assert_eq!(rig.shared.timeline.lock().clears, 3, "ids start again at each rate");
    assert!(rig.shared.timeline.lock().columns.iter().is_sorted_by_key(|column| column.time_s));
    wait_until(|| rig.shared.timeline.lock().status.activity == Activity::Holding);
    assert_eq!(rig.sources().len(), 3);
}

#[test]
fn a_closed_editor_costs_no_analysis_and_opens_on_recent_audio() {
    let mut rig = Rig::new();
    for block in pluck_mix(1, &ANGLES_DEG.map(Placement::panned), 20.0, 48_000.0).chunks(48_000) {
        rig.process(block, 48_000.0);
        wait_until(|| rig.tap.is_empty());
    }
    assert!(rig.shared.timeline.lock().columns.is_empty());
    let _watcher = EditorGuard::new(rig.shared.clone());
    rig.expect(&ANGLES_DEG);
    // The promised 12 s, at 31.25 columns a second.
    wait_until(|| rig.shared.timeline.lock().columns.len() > 370);
}

#[test]
fn a_setting_keeps_it_analysing_while_closed() {
    let mut rig = Rig::new();
    rig.shared.setup.lock().keeps_analysing = true;
    rig.play(&ANGLES_DEG, 3.0, 48_000.0);
    rig.expect(&ANGLES_DEG);
}

#[test]
fn a_fast_render_is_counted_and_marked_and_then_the_present_is_analysed() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    let mix = pluck_mix(1, &ANGLES_DEG.map(Placement::panned), 4.0, 48_000.0);
    {
        // With the setup held the worker cannot run, as if it were starved.
        let shared = rig.shared.clone();
        let _held = shared.setup.lock();
        (0..10).flat_map(|_| mix.chunks(1024)).for_each(|block| assert_eq!(rig.process(block, 48_000.0), block));
    }
    wait_until(|| rig.tap.is_empty() && rig.shared.timeline.lock().status.activity == Activity::Holding);
    rig.play(&[-10.0, 40.0], 6.0, 48_000.0);
    rig.expect(&[-10.0, 40.0]);
    let timeline = rig.shared.timeline.lock();
    assert!(timeline.status.dropped_frames > 48_000 && timeline.clocks.iter().any(|clock| clock.gap_s > Some(0.0)));
    let newest_s = timeline.span_s()[1];
    assert!((timeline.clock_at(newest_s).unwrap().host_s(newest_s).unwrap() - rig.position_s).abs() < 0.4);
}

#[test]
fn a_panic_in_the_worker_is_reported_and_analysis_restarts() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    rig.play(&[20.0], 1.0, 48_000.0);
    rig.shared.to_worker.send(Command::Panic);
    wait_until(|| rig.shared.timeline.lock().status.faults == 1);
    assert_eq!(rig.shared.timeline.lock().clears, 1);
    rig.play(&ANGLES_DEG, 3.0, 48_000.0);
    rig.expect(&ANGLES_DEG);
}

#[test]
fn reset_forgets_the_sources() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    rig.play(&ANGLES_DEG, 3.0, 48_000.0);
    rig.shared.reset();
    wait_until(|| rig.shared.to_worker.is_empty() && rig.sources().is_empty());
    rig.play(&[12.0], 1.5, 48_000.0);
    rig.expect(&[12.0]);
    assert_eq!(rig.shared.timeline.lock().moments.back().unwrap().layout.resting, []);
}

#[test]
fn listening_plays_the_chosen_source_and_every_way_out_restores_the_input() {
    let mut rig = Rig::new();
    let angles_deg = [-30.0, 25.0];
    let mix = pluck_mix(1, &angles_deg.map(Placement::panned), 4.0, 48_000.0);
    let mut blocks = mix.chunks_exact(256).cycle();
    // What is left of the output after cancelling one source is the other.
    let energy_without = |frames: &[[f32; 2]], angle_deg: f32| {
        let (sin, cos) = (angle_deg + 45.0).to_radians().sin_cos();
        frames.iter().map(|[left, right]| (left * sin - right * cos).powi(2)).sum::<f32>()
    };
    for (is_muted, way_out) in [(false, WayOut::Release), (true, WayOut::Close), (false, WayOut::Hang)] {
        let watcher = EditorGuard::new(rig.shared.clone());
        let sources = angles_deg
            .map(|angle_deg| panogram_analysis::Source { angle_deg, ..panogram_analysis::Source::default() })
            .to_vec();
        let mut heard = Vec::new();
        wait_until(|| {
            watcher.listen(Some(Listen::Source { sources: sources.clone(), is_muted }));
            let block = blocks.next().unwrap();
            let output = rig.process(block, 48_000.0);
            // A busy machine may run the ring dry, so only an unbroken half second counts.
            if output.iter().zip(block).any(|(output, input)| output == input) {
                heard.clear()
            } else {
                heard.extend(output)
            }
            heard.len() > 24_000
        });
        let [second, first] = angles_deg.map(|angle_deg| energy_without(&heard[1000..23_000], angle_deg));
        assert!(if is_muted { second > 100.0 * first } else { first > 100.0 * second }, "{first} against {second}");

        rig.assert_input_is_restored(watcher, way_out, || blocks.next().unwrap());
    }
}

#[test]
fn mono_side_and_a_band_are_heard_and_every_way_out_restores_the_input() {
    let mut rig = Rig::new();
    let band = Filter::Band { low_hz: 500.0, high_hz: 2000.0 };
    let block = [[0.75, 0.25]; 256];
    for (part, expected, way_out) in
        [(Filter::Mono, 0.5, WayOut::Release), (Filter::Side, 0.25, WayOut::Close), (band, 0.0, WayOut::Hang)]
    {
        let watcher = EditorGuard::new(rig.shared.clone());
        wait_until(|| {
            watcher.listen(Some(Listen::Filter(part)));
            rig.process(&block, 48_000.0).as_flattened().iter().all(|sample| (sample - expected).abs() < 1e-4)
        });
        rig.assert_input_is_restored(watcher, way_out, || &block);
    }
}

#[test]
fn a_setting_takes_effect_while_stopped() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    rig.play(&ANGLES_DEG, 4.0, 48_000.0);
    rig.expect(&ANGLES_DEG);
    wait_until(|| rig.shared.timeline.lock().status.activity == Activity::Holding);
    let newest_s = rig.newest_s();
    rig.shared.setup.lock().analysis.min_hz = 3000.0;
    wait_until(|| rig.sources().iter().all(|source| source.low_hz > 2500.0));
    rig.expect(&ANGLES_DEG);

    for method in [
        panogram_analysis::Method::Icassp2018,
        panogram_analysis::Method::Laplacian,
        panogram_analysis::Method::Default,
    ] {
        let before = rig.sources();
        rig.shared.setup.lock().analysis =
            panogram_analysis::Settings { method, ..panogram_analysis::Settings::default() };
        wait_until(|| rig.sources() != before);
        assert!(rig.sources().iter().any(|source| (source.angle_deg - 25.0).abs() < 1.0), "{method:?}");
    }
    assert_eq!((rig.newest_s(), rig.shared.timeline.lock().status.faults), (newest_s, 0));
}

#[test]
fn a_resting_source_that_is_forgotten_stays_away_until_it_plays_again() {
    let mut rig = Rig::new();
    let _watcher = EditorGuard::new(rig.shared.clone());
    rig.play(&ANGLES_DEG, 4.0, 48_000.0);
    rig.play(&ANGLES_DEG[..2], 5.0, 48_000.0);
    rig.expect(&ANGLES_DEG[..2]);
    let shared = rig.shared.clone();
    let resting = || shared.timeline.lock().moments.back().unwrap().layout.resting.clone();
    shared.forget(resting()[0].id);
    wait_until(|| resting().is_empty());
    rig.play(&ANGLES_DEG[..2], 2.0, 48_000.0);
    assert_eq!(resting(), []);
    rig.play(&ANGLES_DEG, 3.0, 48_000.0);
    rig.expect(&ANGLES_DEG);
}
