//! The listener thread, which renders what the user holds a control to hear: a source (by a Wiener filter), a track,
//! mono, side, a band or the reference.
//!
//! It is separate from the worker and must do no analysis, so that clustering cannot starve it. It may lock and
//! allocate, and sleeps while no control is held.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::time::Duration;

use panogram_analysis::Source;
use panogram_analysis::separation::Separator;
use panogram_analysis::separation::wiener::Wiener;
use panogram_dsp::resampling::SAMPLE_RATES_HZ;

use crate::filters::FilterRenderer;
use crate::mailbox::Command;
use crate::monitor::ListenerEnd;
use crate::reference_audio::ReferenceRenderer;
use crate::request::Listen;
use crate::shared::Shared;
use crate::solo::SoloQueue;

const POLL: Duration = Duration::from_millis(2);
/// The Wiener filter's STFT frame length. With the monitor's safety buffer, this keeps the latency under 150 ms.
const FRAME_S: f64 = 0.086;
/// The length of the crossfade between a part alone and everything else.
const GLIDE_S: f64 = 0.01;

/// The state that lasts while one control is held.
struct Renderer {
    sample_rate_hz: f64,
    source: Option<SourceRenderer>,
    reference: Option<ReferenceRenderer>,
    filter: FilterRenderer,
    muting: Muting,
}

/// Plays a part alone, or everything else. It ramps between them, so that pressing the modifier key causes no click.
struct Muting {
    /// From 0, the part alone, to 1, everything else.
    amount: Option<f32>,
    step: f32,
}

impl Muting {
    fn apply(&mut self, is_muted: bool, mix: [f32; 2], image: [f32; 2]) -> [f32; 2] {
        let amount = self.amount.get_or_insert(is_muted.into());
        *amount += (f32::from(is_muted) - *amount).clamp(-self.step, self.step);
        [0, 1].map(|side| image[side] + *amount * (mix[side] - 2.0 * image[side]))
    }
}

struct SourceRenderer {
    separator: Separator,
    sources: Vec<Source>,
}

pub fn run(shared: &Shared, mut end: ListenerEnd) {
    let mut renderer = None;
    loop {
        let is_busy = end.flags.is_wanted.load(Ordering::Relaxed);
        if let Some(Command::Quit) = shared.to_listener.receive(if is_busy { POLL } else { Duration::MAX }) {
            return end.flags.is_wanted.store(false, Ordering::Release);
        }
        let listen = shared.listening();
        let frames: Vec<[f32; 2]> = std::iter::from_fn(|| end.input.pop().ok()).collect();
        end.flags.is_wanted.store(listen.is_some(), Ordering::Release);
        // Input from before this request is left over from the last one.
        let rendered = listen
            .filter(|_| is_busy)
            .map(|listen| catch_unwind(AssertUnwindSafe(|| render(&mut renderer, &listen, &frames, shared, &mut end))));
        if !matches!(rendered, Some(Ok(()))) {
            renderer = None;
            *shared.solo.lock() = SoloQueue::default();
        }
    }
}

fn render(
    renderer: &mut Option<Renderer>,
    listen: &Listen,
    frames: &[[f32; 2]],
    shared: &Shared,
    end: &mut ListenerEnd,
) {
    let sample_rate_hz = f64::from(f32::from_bits(end.flags.sample_rate_bits.load(Ordering::Relaxed)));
    if frames.is_empty() || !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        return;
    }
    renderer.take_if(|renderer| renderer.sample_rate_hz != sample_rate_hz);
    let renderer = renderer.get_or_insert_with(|| Renderer {
        sample_rate_hz,
        source: None,
        reference: None,
        filter: FilterRenderer::new(sample_rate_hz),
        muting: Muting { amount: None, step: (GLIDE_S * sample_rate_hz).recip() as f32 },
    });
    // A full ring means that the audio thread has stopped, so dropping the frame is harmless.
    let mut emit = |frame: [f32; 2]| end.rendered.push(frame).unwrap_or_default();
    match listen {
        Listen::Filter(filter) => renderer.filter.render(*filter, frames, emit),
        Listen::Source { sources, is_muted } => {
            let source = renderer.source.get_or_insert_with(|| SourceRenderer::new(sources, sample_rate_hz));
            source.render(sources, frames, |mix, image| emit(renderer.muting.apply(*is_muted, mix, image)));
        }
        Listen::Reference(take) => {
            renderer.reference.take_if(|playing| playing.take != *take);
            let new = || ReferenceRenderer::new(take.clone(), sample_rate_hz.round() as u32);
            renderer.reference.get_or_insert_with(new).render(frames.len(), emit);
        }
        Listen::Track { is_muted, .. } => {
            let rendered = shared.solo.lock().take(frames.len());
            rendered.into_iter().for_each(|[mix, image]| emit(renderer.muting.apply(*is_muted, mix, image)));
        }
    }
}

impl SourceRenderer {
    fn new(sources: &[Source], sample_rate_hz: f64) -> Self {
        let separator = Separator::new(Box::new(Wiener::new(sources, 1, sample_rate_hz, FRAME_S)));
        Self { separator, sources: sources.to_vec() }
    }

    /// `emit` gets each frame of the mix, with the first source's image.
    fn render(&mut self, sources: &[Source], frames: &[[f32; 2]], mut emit: impl FnMut([f32; 2], [f32; 2])) {
        if self.sources != sources {
            self.sources = sources.to_vec();
            self.separator.aim(sources);
        }
        self.separator.push(frames, |parts| {
            parts.mix.iter().zip(&parts.images[0]).for_each(|(&mix, &image)| emit(mix, image));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;
    use crate::reference_audio::{ReferenceRecorder, ReferenceTake};

    #[test]
    fn the_reference_takes_the_place_of_a_live_stream_and_never_of_a_protected_one() {
        let mut recorder = ReferenceRecorder::new(48_000);
        recorder.push(&Vec::from_iter((0..200_000).map(|index| [0.1 * (0.1 * index as f32).sin(); 2])));
        let listen = Listen::Reference(ReferenceTake::new(recorder.finish().into(), 1.0, false, -26.0).unwrap());
        for (stream, expected_peak) in [(Stream::STEADY, 0.053), (Stream::Protected, 0.0)] {
            let ((mut monitor, mut end), mut renderer) = (crate::monitor::rings(), None);
            monitor.stream = stream;
            end.flags.is_wanted.store(true, Ordering::Release);
            let mut audio = vec![0.0f32; 24_000];
            for block in audio.chunks_mut(480) {
                monitor.process(&mut [block], 48_000.0);
                let frames: Vec<[f32; 2]> = std::iter::from_fn(|| end.input.pop().ok()).collect();
                render(&mut renderer, &listen, &frames, &Shared::default(), &mut end);
            }
            let peak = audio.into_iter().fold(0.0, f32::max);
            assert!((peak - expected_peak).abs() < 0.003, "{stream:?}: {peak}");
        }
    }

    #[test]
    fn the_lag_is_under_150_ms() {
        for (sample_rate_hz, block) in [(44_100, 64), (48_000, 1024), (96_000, 512), (192_000, 2048)] {
            let (mut monitor, mut end) = crate::monitor::rings();
            end.flags.is_wanted.store(true, Ordering::Release);
            let (listen, mut renderer) = (Listen::Source { sources: vec![Source::default()], is_muted: false }, None);
            let mut audio = vec![0.0f32; sample_rate_hz];
            audio[sample_rate_hz / 2] = 1.0;
            for block in audio.chunks_mut(block) {
                monitor.process(&mut [block], sample_rate_hz as f32);
                let frames: Vec<[f32; 2]> = std::iter::from_fn(|| end.input.pop().ok()).collect();
                render(&mut renderer, &listen, &frames, &Shared::default(), &mut end);
            }
            let lag_s = audio.iter().position(|&sample| sample > 0.9).unwrap() as f32 / sample_rate_hz as f32 - 0.5;
            assert!((0.05..0.15).contains(&lag_s), "{lag_s} s at {sample_rate_hz} Hz");
        }
    }
}
