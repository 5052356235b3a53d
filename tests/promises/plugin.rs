//! What a saved project needs: the plugin's IDs, and every version of its state.

use serde_json::{Value, json};
use vst3::ComPtr;
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, PClassInfo, kResultOk};

use crate::host::{Host, alone, load, settings_in};

const VERSION_1: &str = include_str!("../states/version-1.json");
const WITH_PARAMETERS: &str = include_str!("../states/version-1-parameters.json");

unsafe extern "system" {
    fn GetPluginFactory() -> *mut IPluginFactory;
}

#[test]
fn the_clap_id_is_the_released_one() {
    let _turn = alone();
    let entry = load();
    let factory = entry.get_plugin_factory().unwrap();
    assert!(factory.plugin_descriptors().any(|plugin| plugin.id() == Some(c"org.panogram.panogram")));
}

#[test]
fn the_vst3_class_id_is_the_released_one() {
    // Windows stores the first three fields of an ID with their bytes reversed.
    let released = if cfg!(windows) { b"onaPrgmaAnalyzer" } else { b"PanogramAnalyzer" };
    // SAFETY: this is the project's own entry point, which returns a factory that the caller owns.
    // `PClassInfo` holds only integers, so zeroes are a valid one.
    let class = unsafe {
        let factory = ComPtr::from_raw(GetPluginFactory()).unwrap();
        let mut class: PClassInfo = std::mem::zeroed();
        assert_eq!(factory.getClassInfo(0, &mut class), kResultOk);
        class
    };
    assert_eq!(&class.cid.map(|byte| byte.to_ne_bytes()[0]), released);
}

/// Checks that every value in `saved` is at the same place in `loaded`, which may have more fields.
#[track_caller]
fn assert_keeps(loaded: &Value, saved: &Value, path: &str) {
    match saved {
        Value::Object(fields) => {
            for (name, field) in fields.iter().filter(|(name, _)| *name != "version") {
                let loaded = loaded.get(name).unwrap_or_else(|| panic!("{path}.{name} is missing"));
                assert_keeps(loaded, field, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(loaded.as_array().map(Vec::len), Some(items.len()), "{path}");
            for (index, item) in items.iter().enumerate() {
                assert_keeps(&loaded[index], item, &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(loaded, saved, "{path}"),
    }
}

#[test]
fn a_version_1_state_opens_whole_and_survives_saving_again() {
    let _turn = alone();
    let entry = load();
    let mut host = Host::new(&entry);
    assert!(host.load_json(VERSION_1));
    assert_keeps(&host.settings(), &settings_in(VERSION_1.as_bytes()), "");

    let mut reopened = Host::new(&entry);
    assert!(reopened.load_bytes(&host.save_bytes()));
    assert_eq!(reopened.settings(), host.settings());
}

/// Hosts keep automation and controller assignments under these numbers.
#[test]
fn the_parameters_keep_their_ids_and_a_state_with_them_opens_whole() {
    let (_turn, entry) = (alone(), load());
    let mut host = Host::new(&entry);
    assert!(host.load_json(WITH_PARAMETERS));
    assert_keeps(&host.settings(), &settings_in(WITH_PARAMETERS.as_bytes()), "");
    for (name, id) in [("Bypass", 773_352_680), ("Freeze", 881_080_983), ("Reset", 108_404_047)] {
        let parameter = host.parameter(name);
        assert_eq!((parameter.id.get(), parameter.value), (id, 1.0), "{name}");
    }
}

#[test]
fn every_choice_that_version_1_could_save_still_opens() {
    let units = ["degrees45", "degrees30", "decibels", "knob"].map(|unit| json!({"position_unit": unit}));
    let laws = ["sine-cosine", "square-root", "linear", "balance", "ardour"].map(|law| json!({"pan_law": law}));
    let scales = ["percent", "fifty", "midi", "split"].map(|scale| json!({"knob_scale": scale}));
    let analyses = [
        json!({"analysis": {"method": "icassp2018", "segmentation": "calinski-harabasz"}}),
        json!({"analysis": {"method": "thesis2017", "segmentation": "optimal"}}),
        json!({"analysis": {"method": "laplacian", "source_count": 3}}),
    ];
    let _turn = alone();
    let entry = load();
    let mut host = Host::new(&entry);
    for mut saved in units.into_iter().chain(laws).chain(scales).chain(analyses) {
        saved["version"] = json!(1);
        let project = json!({"version": "0.1.0", "params": {}, "fields": {"state": saved.to_string()}});
        assert!(host.load_json(&project.to_string()));
        assert_keeps(&host.settings(), &saved, "");
    }
}

#[test]
fn a_field_that_is_no_json_value_loses_only_itself() {
    let (_turn, entry) = (alone(), load());
    for bad in ["1e999".to_owned(), "[".repeat(100_000) + &"]".repeat(100_000), r#""\ud800""#.to_owned()] {
        let saved = format!(
            r#"{{"version": 1, "span_s": {bad}, "pan_law": "ardour", "analysis": {{"min_hz": {bad}, "history_s": 30.0}},
                "names": [{{"name": "Keys", "angle_deg": {bad}}}, {{"name": "Vox", "angle_deg": 5.0}}]}}"#
        );
        let mut host = Host::new(&entry);
        assert!(host.load_json(&json!({"version": "0.1.0", "params": {}, "fields": {"state": saved}}).to_string()));
        let kept = json!({
            "span_s": 10.0, "pan_law": "ardour", "analysis": {"min_hz": 20.0, "history_s": 30.0},
            "names": [{"name": "Vox", "angle_deg": 5.0}],
        });
        assert_keeps(&host.settings(), &kept, "");
    }
}
