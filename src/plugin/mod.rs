//! The VST3 and CLAP plugin.
//!
//! `process` runs on the host's audio thread, and must never allocate, lock or wait. Hosts may reactivate on that
//! thread too, so only the first activation starts threads.
//!
//! The IDs below, those of the parameters and the name of the persisted field are promises to every
//! saved project.

mod bars;
mod gestures;
mod handle;
mod pace;
mod parameters;
mod window;

use std::sync::Arc;
use std::time::Instant;

use nice_plug::prelude::*;
use panogram_editor::platform::macos;
use panogram_live::{self, Stream, Tap, Threads};

use self::bars::BarCounter;
use self::pace::Pace;
use self::parameters::Parameters;
use self::window::HostedEditor;

/// Cheap to make, because scanners make one only to read its name.
struct Panogram {
    parameters: Arc<Parameters>,
    /// Started at the first activation and kept, since hosts may reactivate on the audio thread.
    running: Option<(Threads, Tap)>,
    sample_rate_hz: f32,
    /// Whether the host says that it is rendering.
    is_offline: bool,
    pace: Pace,
    bars: BarCounter,
}

impl Default for Panogram {
    fn default() -> Self {
        let is_in_ardour = is_in_ardour();
        Self {
            parameters: Arc::new(Parameters::new(is_in_ardour)),
            running: None,
            sample_rate_hz: 0.0,
            is_offline: false,
            pace: Pace::default(),
            // Ardour reports a bar's start as if every bar had four quarter notes, whatever the meter.
            bars: BarCounter::new(!is_in_ardour),
        }
    }
}

/// Goes by the executable's name, as the framework does not pass on the name that a host gives. Mixbus is built on
/// Ardour.
fn is_in_ardour() -> bool {
    let program = std::env::current_exe().unwrap_or_default();
    let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ["ardour", "mixbus"].iter().any(|host| name.starts_with(host))
}

const fn layout(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Panogram {
    const NAME: &str = "Panogram";
    const VENDOR: &str = "Panogram";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &[layout(2), layout(1)];

    type Editor = HostedEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<HostedEditor> {
        macos::too_old().is_none().then(|| HostedEditor::new(self.parameters.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        parameters::add_missing(state);
    }

    fn activate(&mut self, _: &AudioIOLayout, config: &BufferConfig, context: &mut impl ActivateContext<Self>) -> bool {
        self.sample_rate_hz = config.sample_rate;
        // For VST3 the framework reports the previous setup's process mode, so only `Pace` can detect a render.
        self.is_offline = config.process_mode == ProcessMode::Offline && context.plugin_api() != PluginApi::Vst3;
        self.pace = Pace::default();
        if let Some((_, tap)) = &mut self.running {
            tap.start_afresh();
        } else {
            // Without threads there is no analysis, but the audio must still pass.
            self.running = Threads::start(self.parameters.shared()).ok();
        }
        self.parameters.shared().link.set_active(true);
        true
    }

    fn deactivate(&mut self) {
        // A host keeps a deleted plugin deactivated, for undo, so it must leave the link.
        self.parameters.shared().link.set_active(false);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        if let Some((_, tap)) = &mut self.running {
            let paced = self.pace.follow(Instant::now(), buffer.samples() as f32 / self.sample_rate_hz);
            let stream = if self.is_offline { Stream::Protected } else { paced };
            self.parameters.shared().controls.set_rendering(stream == Stream::Protected);
            tap.follow_host(self.parameters.bypass.value(), stream);
            let host = context.transport();
            let transport = panogram_live::Transport {
                sample_rate_hz: self.sample_rate_hz,
                is_playing: host.playing,
                position_s: host.pos_seconds().filter(|position_s| position_s.is_finite()),
                bars: self.bars.follow(host),
            };
            tap.process(buffer.as_slice(), transport);
        }
        ProcessStatus::Normal
    }
}

impl ClapPlugin for Panogram {
    const CLAP_ID: &str = "org.panogram.panogram";
    const CLAP_DESCRIPTION: Option<&str> = Some("Finds the sources in a stereo mix, and where each one sits");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Analyzer, ClapFeature::Stereo, ClapFeature::Mono];
}

impl Vst3Plugin for Panogram {
    const VST3_CLASS_ID: [u8; 16] = *b"PanogramAnalyzer";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}

nice_export_clap!(Panogram);
nice_export_vst3!(Panogram);
