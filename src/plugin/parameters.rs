//! What the host can set and save: three switches, a flag for edits, and the state.
//!
//! The host may set a parameter on any thread, including the audio thread, so the callbacks only store atomics. Saving
//! and loading the state lock and allocate, and must stay off the audio thread.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use panogram_editor::Instance;
use panogram_editor::state::SavedState;
use panogram_live::Shared;
use panogram_live::link::Registry;
use serde_json::value::{RawValue, to_raw_value};

/// The saved state as JSON text, so that one bad field cannot lose the others.
struct StateField(Arc<Instance>);

impl PersistentField<'_, Box<RawValue>> for StateField {
    fn set(&self, saved: Box<RawValue>) {
        self.0.change_state(|state| *state = SavedState::from_raw(&saved));
        self.0.shared.repaint();
    }

    fn map<F: Fn(&Box<RawValue>) -> R, R>(&self, read: F) -> R {
        read(&to_raw_value(&self.0.state().to_json()).unwrap_or_default())
    }
}

#[derive(Params)]
pub struct Parameters {
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "freeze"]
    pub freeze: BoolParam,
    /// Acts when it is switched on.
    #[id = "reset"]
    reset: BoolParam,
    /// Its value means nothing. The framework has no call that marks a project as modified, but a
    /// gesture does that, and this parameter cannot be automated.
    #[id = "edited"]
    edited: BoolParam,
    #[persist = "state"]
    state: StateField,
    /// How many edits the host has been told of. An edit can finish after its editor has closed.
    pub reported_edits: AtomicU32,
}

/// What the user did in the editor, for the host to know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Freeze(bool),
    Edit,
}

impl Parameters {
    pub fn new(is_in_ardour: bool) -> Self {
        let instance = Arc::new(Instance::within(Registry::of_user()));
        // These callbacks may run on the audio thread.
        let [for_bypass, for_reset] = [instance.shared.clone(), instance.shared.clone()];
        let on_bypass = move |is_on| for_bypass.controls.set_bypassed(is_on);
        let on_reset = move |is_on| {
            if is_on {
                for_reset.controls.request_reset();
            }
        };
        let edited = BoolParam::new("Settings changed", false);
        Self {
            bypass: BoolParam::new("Bypass", false).make_bypass().with_callback(Arc::new(on_bypass)),
            freeze: BoolParam::new("Freeze", false),
            reset: BoolParam::new("Reset", false).with_callback(Arc::new(on_reset)),
            // Hidden also means read-only, which a host may take for a meter. But Ardour ignores
            // a parameter that is neither automatable nor read-only.
            edited: if is_in_ardour { edited.hide() } else { edited.non_automatable() },
            state: StateField(instance),
            reported_edits: AtomicU32::new(0),
        }
    }

    pub fn shared(&self) -> &Arc<Shared> {
        &self.instance().shared
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.state.0
    }

    /// Reports a gesture to the host. Call this only on the host's main thread.
    pub fn perform(&self, gesture: Gesture, setter: &ParamSetter) {
        let (parameter, is_on) = match gesture {
            Gesture::Freeze(is_on) => (&self.freeze, is_on),
            Gesture::Edit => (&self.edited, !self.edited.value()),
        };
        setter.begin_set_parameter(parameter);
        setter.set_parameter(parameter, is_on);
        setter.end_set_parameter(parameter);
    }
}

/// Loads a state saved before the parameters existed with all of them off, whatever the instance had before.
pub fn add_missing(state: &mut PluginState) {
    for id in ["bypass", "freeze", "reset"] {
        state.params.entry(id.to_owned()).or_insert(ParamValue::Bool(false));
    }
}
