//! What is saved with the user's project. `docs/plugin.md` describes the format.
//!
//! A field may be added. To rename one or change its meaning, raise `VERSION`, migrate in [`SavedState::from_json`],
//! and add a fixture of the new version to the repository's `tests/states`.

pub mod panes;

use std::collections::BTreeMap;

use panogram_analysis::{Settings, Source};
use panogram_dsp::stokes::Position;
use panogram_live::timeline::LONGEST_SPAN_S;
use panogram_report::readout::{KnobScale, PanLaw, PositionUnit, Readout};
use panogram_report::reference::Reference;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use self::panes::{Dividers, PanRange};

const VERSION: u32 = 1;
pub const SMALLEST_SIZE: [f32; 2] = [720.0, 450.0];
/// The size of the editor of an instance that sends its track.
pub const SENDER_SIZE: [f32; 2] = [440.0, 250.0];
const LARGEST_SIZE: f32 = 8192.0;
/// The shortest and the longest that the delay axis can be.
pub const DELAY_RANGES_MS: [f32; 2] = [1.0, 30.0];
const MAX_SAVED_POSITIONS: usize = 64;
/// The deepest nesting of any setting, which is a field of a reference's source.
const MAX_DEPTH: usize = 4;
pub const LONGEST_NAME: usize = 40;

/// A remembered source: a name's place, or part of the pinned layout.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedPosition {
    pub name: String,
    pub angle_deg: f32,
    pub delay_ms: f32,
    pub inverted: bool,
    pub width_deg: f32,
    pub delay_spread_ms: f32,
}

impl SavedPosition {
    pub fn of(source: &Source, name: &str) -> Self {
        let Source { angle_deg, inverted, width_deg, delay_spread_ms, .. } = *source;
        Self {
            name: name.to_owned(),
            angle_deg,
            delay_ms: source.delay_ms.unwrap_or(0.0),
            inverted,
            width_deg,
            delay_spread_ms,
        }
    }

    pub fn position(&self) -> Position {
        Position::from_display(self.angle_deg, self.delay_ms, self.inverted)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedState {
    version: u32,
    /// The editor's width and height in logical pixels.
    pub size: [f32; 2],
    pub analysis: Settings,
    /// Whether to analyse while the editor is closed.
    pub keeps_analysing: bool,
    pub position_unit: PositionUnit,
    pub pan_law: PanLaw,
    pub knob_scale: KnobScale,
    pub delay_in_samples: bool,
    pub time_in_bars: bool,
    pub shows_boundaries: bool,
    /// The delay axis runs this far each way.
    pub delay_range_ms: f32,
    /// How much time the panogram shows.
    pub span_s: f32,
    /// Whether the views show everything since Reset, and not the present moment.
    pub since_reset: bool,
    /// Whether the panogram and pan by frequency show plain power, and not the measurements.
    pub shows_power: bool,
    pub dividers: Dividers,
    pub pan_range: PanRange,
    /// What exports are named after, in a host.
    pub song_name: String,
    /// Whether an export opens a dialog, and does not go straight into the usual folder.
    pub asks_where_to_save: bool,
    pub names: Vec<SavedPosition>,
    pub pinned: Vec<SavedPosition>,
    pub reference: Option<Reference>,
    /// Whether the instance sends its track to the masters, and does not analyse.
    pub sends: bool,
    /// The track's name and colour in the masters. Where these are empty, the host's are used.
    pub track_name: String,
    pub track_colour: Option<[u8; 3]>,
}

impl Default for SavedState {
    fn default() -> Self {
        Self {
            version: VERSION,
            size: [1200.0, 750.0],
            analysis: Settings::default(),
            keeps_analysing: false,
            position_unit: PositionUnit::default(),
            pan_law: PanLaw::default(),
            knob_scale: KnobScale::default(),
            delay_in_samples: false,
            time_in_bars: false,
            shows_boundaries: false,
            delay_range_ms: 1.0,
            span_s: 10.0,
            since_reset: false,
            shows_power: false,
            dividers: Dividers::default(),
            pan_range: PanRange::default(),
            song_name: String::new(),
            asks_where_to_save: true,
            names: Vec::new(),
            pinned: Vec::new(),
            reference: None,
            sends: false,
            track_name: String::new(),
            track_colour: None,
        }
    }
}

impl SavedState {
    pub fn to_json(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// Keeps every setting that can be read, from a state of any version, however damaged.
    pub fn from_json(saved: &Value) -> Self {
        let mut merged = Self::default().to_json();
        merge(&mut merged, "", saved);
        Self::deserialize(&merged).unwrap_or_default().clamped()
    }

    /// Like [`from_json`](Self::from_json), for unparsed JSON, in which a field may be one that [`Value`] cannot hold.
    pub fn from_raw(saved: &RawValue) -> Self {
        Self::from_json(&salvage(saved, MAX_DEPTH))
    }

    fn clamped(mut self) -> Self {
        self.version = VERSION;
        self.size = [0, 1].map(|axis| self.size[axis].clamp(SMALLEST_SIZE[axis], LARGEST_SIZE));
        self.analysis = self.analysis.clamped();
        self.delay_range_ms = self.delay_range_ms.clamp(DELAY_RANGES_MS[0], DELAY_RANGES_MS[1]);
        self.span_s = self.span_s.clamp(5.0, LONGEST_SPAN_S as f32);
        self.dividers = self.dividers.clamped();
        self.pan_range = self.pan_range.clamped();
        for name in [&mut self.song_name, &mut self.track_name] {
            *name = name.chars().take(LONGEST_NAME).collect();
        }
        self.reference = self.reference.map(Reference::clamped);
        for positions in [&mut self.names, &mut self.pinned] {
            positions.truncate(MAX_SAVED_POSITIONS);
            for saved_position in positions {
                saved_position.name = saved_position.name.chars().take(LONGEST_NAME).collect();
                saved_position.angle_deg = saved_position.angle_deg.clamp(-45.0, 45.0);
                saved_position.delay_ms = saved_position.delay_ms.clamp(-100.0, 100.0);
                saved_position.width_deg = saved_position.width_deg.clamp(0.0, 45.0);
                saved_position.delay_spread_ms = saved_position.delay_spread_ms.clamp(0.0, 100.0);
            }
        }
        self
    }

    /// The chosen units. Delays are in samples only if the rate is known.
    pub fn readout(&self, sample_rate_hz: f32) -> Readout {
        Readout {
            unit: self.position_unit,
            pan_law: self.pan_law,
            knob_scale: self.knob_scale,
            samples_at_hz: (self.delay_in_samples && sample_rate_hz > 0.0).then_some(sample_rate_hz),
        }
    }

    pub fn opening_size(&self) -> [f32; 2] {
        if self.sends { SENDER_SIZE } else { self.size }
    }

    pub fn smallest_size(&self) -> [f32; 2] {
        if self.sends { SENDER_SIZE } else { SMALLEST_SIZE }
    }

    /// Adds a name, forgetting the oldest if there are too many.
    pub fn add_name(&mut self, saved_position: SavedPosition) {
        self.names.drain(..(self.names.len() + 1).saturating_sub(MAX_SAVED_POSITIONS));
        self.names.push(saved_position);
    }
}

/// Parses as much as possible. A number out of range, a broken string or nesting that is too deep becomes null.
fn salvage(raw: &RawValue, depth: usize) -> Value {
    let text = raw.get();
    let inner = |part: &RawValue| salvage(part, depth - 1);
    if let Ok(value) = serde_json::from_str(text) {
        value
    } else if depth == 0 {
        Value::Null
    } else if let Ok(fields) = serde_json::from_str::<BTreeMap<String, &RawValue>>(text) {
        fields.into_iter().map(|(name, field)| (name, inner(field))).collect()
    } else {
        serde_json::from_str::<Vec<&RawValue>>(text).map_or(Value::Null, |items| items.into_iter().map(inner).collect())
    }
}

/// Copies into `state`, at `pointer`, each part of `saved` that leaves the state readable.
fn merge(state: &mut Value, pointer: &str, saved: &Value) {
    let value = match (state.pointer(pointer), saved) {
        (None, _) => return,
        (Some(Value::Object(_)), Value::Object(fields)) => {
            return fields.iter().for_each(|(key, field)| merge(state, &format!("{pointer}/{key}"), field));
        }
        (Some(Value::Array(default)), Value::Array(items)) if default.is_empty() => {
            items.iter().filter(|item| item.is_object() && SavedPosition::deserialize(*item).is_ok()).cloned().collect()
        }
        _ => saved.clone(),
    };
    let mut trial = state.clone();
    if let Some(slot) = trial.pointer_mut(pointer) {
        *slot = value;
    }
    if SavedState::deserialize(&trial).is_ok() {
        *state = trial;
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_newer_or_damaged_state_keeps_what_can_be_read() {
        let state = SavedState::from_json(&json!({
            "version": 7, "from_the_future": {}, "size": [1e30, -5], "span_s": "long", "pan_law": "ardour",
            "analysis": {"method": "telepathy", "history_s": 1e9, "sensitivity": 0.25},
            "names": [{"name": "Vox", "angle_deg": 400}, 17, {"angle_deg": "left"}],
            "dividers": {"below_plane": 9, "below_list": "low"}, "pan_range": {"centre_deg": 99, "width_deg": 30},
            "reference": {"sources": "none"}, "sends": true, "track_name": 5, "track_colour": [300, 0, 0],
        }));
        let expected = SavedState {
            size: [8192.0, 450.0],
            pan_law: PanLaw::Ardour,
            sends: true,
            analysis: Settings { history_s: 60.0, sensitivity: 0.25, ..Settings::default() },
            names: vec![SavedPosition { name: "Vox".into(), angle_deg: 45.0, ..SavedPosition::default() }],
            dividers: Dividers { below_plane: 1.0, ..Dividers::default() },
            pan_range: PanRange { centre_deg: 30.0, width_deg: 30.0 },
            ..SavedState::default()
        };
        assert_eq!(state, expected);
        for junk in [json!(null), json!([]), json!("text"), json!({})] {
            assert_eq!(SavedState::from_json(&junk), SavedState::default());
        }
    }

    #[test]
    fn a_landmark_keeps_its_sources_place() {
        let position = Position::from_display(-20.0, 0.5, true);
        let source = Source { width_deg: 2.0, delay_spread_ms: 0.25, ..Source::at(position) };
        let saved_position = SavedPosition::of(&source, "Keys");
        assert_eq!(
            (saved_position.name.as_str(), saved_position.width_deg, saved_position.delay_spread_ms),
            ("Keys", 2.0, 0.25)
        );
        assert!(saved_position.inverted && saved_position.position().distance_deg(position, 1000.0) < 0.01);
    }

    #[test]
    fn landmarks_on_either_side_come_back_and_wild_ones_are_brought_into_range() {
        let saved_position = |angle_deg, delay_ms| SavedPosition { angle_deg, delay_ms, ..SavedPosition::default() };
        let pinned = vec![saved_position(-30.0, -2.0), saved_position(-90.0, -500.0), saved_position(90.0, 500.0)];
        let state = SavedState::from_json(&SavedState { pinned, ..SavedState::default() }.to_json());
        assert_eq!(
            state.pinned,
            [saved_position(-30.0, -2.0), saved_position(-45.0, -100.0), saved_position(45.0, 100.0)]
        );
    }

    #[test]
    fn only_the_oldest_names_are_forgotten() {
        let mut state = SavedState::default();
        let named = |number: usize| SavedPosition { name: number.to_string(), ..SavedPosition::default() };
        (0..MAX_SAVED_POSITIONS + 2).for_each(|number| state.add_name(named(number)));
        assert_eq!(state.names, (2..MAX_SAVED_POSITIONS + 2).map(named).collect::<Vec<_>>());
    }

    #[test]
    fn delays_are_in_samples_only_if_that_is_chosen_and_the_rate_is_known() {
        let rate = |delay_in_samples, sample_rate_hz| {
            SavedState { delay_in_samples, ..SavedState::default() }.readout(sample_rate_hz).samples_at_hz
        };
        assert_eq!([rate(true, 44_100.0), rate(true, 0.0), rate(false, 44_100.0)], [Some(44_100.0), None, None]);
    }

    #[test]
    fn a_sender_has_a_small_window_and_keeps_the_masters_size() {
        let mut state = SavedState { size: [900.0, 600.0], sends: true, ..SavedState::default() };
        assert_eq!([state.opening_size(), state.smallest_size()], [SENDER_SIZE; 2]);
        state.sends = false;
        assert_eq!([state.opening_size(), state.smallest_size()], [[900.0, 600.0], SMALLEST_SIZE]);
    }
}
