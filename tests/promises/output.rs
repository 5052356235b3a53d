//! The released JSON fields with their types, and the released CSV columns in their order.

use panogram_testing::Placement;
use serde_json::{Value, json};

use crate::command::Folder;

const CSV_COLUMNS: &str = "file,time_s,id,name,angle_deg,delay_ms,inverted,level_share,width_deg,low_hz,high_hz,\
                           confidence,mono_loss_db,active_s";

/// A hard-panned source, then a delayed one and an inverted one, which each give a finding.
fn folder() -> Folder {
    let delayed = Placement { delay_ms: 0.4, ..Placement::panned(-15.0) };
    let inverted = Placement { inverted: true, ..Placement::panned(20.0) };
    Folder::with_mix(&[Placement::panned(-45.0), delayed, inverted], 5.0)
}

/// Checks that `found` has each field of `example`, with the same type. Every item of an array
/// must be like the example's one item, and there must be one at least.
#[track_caller]
pub fn assert_shaped_like(found: &Value, example: &Value, path: &str) {
    match example {
        Value::Object(fields) => {
            for (name, field) in fields {
                let found = found.get(name).unwrap_or_else(|| panic!("{path}.{name} is missing"));
                assert_shaped_like(found, field, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            let found = found.as_array().filter(|found| !found.is_empty());
            for item in found.unwrap_or_else(|| panic!("{path} is not a list with items")) {
                assert_shaped_like(item, &items[0], &format!("{path}[]"));
            }
        }
        Value::Number(number) if number.is_u64() => assert!(found.is_u64(), "{path} is {found}"),
        Value::Number(_) => assert!(found.is_number(), "{path} is {found}"),
        Value::String(_) => assert!(found.is_string(), "{path} is {found}"),
        Value::Bool(_) => assert!(found.is_boolean(), "{path} is {found}"),
        Value::Null => assert!(found.is_null(), "{path} is {found}"),
    }
}

/// The fields that a layout has in the command's output and when a program serialises it.
pub fn layout_fields() -> Value {
    json!({
        "time_s": 0.5, "diffuse_share": 0.5, "balance_db": 0.5, "correlation": 0.5, "level_db": 0.5,
        "sources": [{
            "id": 1, "angle_deg": 0.5, "inverted": false, "level_share": 0.5, "width_deg": 0.5,
            "delay_spread_ms": 0.5, "tilt": 0.5, "low_hz": 0.5, "high_hz": 0.5, "confidence": 0.5,
            "mono_loss_db": 0.5, "moving": false,
        }],
    })
}

#[track_caller]
fn assert_is_a_report(report: &Value) {
    assert_shaped_like(report, &layout_fields(), "");
    assert_shaped_like(report, &json!({"findings": [{"kind": "", "message": ""}]}), "");
    assert_eq!(report["format_version"], 1);
    assert_eq!(report["input"], "mix.wav");
    assert!(report["boundaries_s"].is_array());

    let [hard, delayed, inverted] = &report["sources"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(hard.get("delay_ms"), Some(&Value::Null));
    assert!((delayed["angle_deg"].as_f64().unwrap() + 15.0).abs() < 1.0, "{delayed}");
    assert!((delayed["delay_ms"].as_f64().unwrap() - 0.4).abs() < 0.05, "{delayed}");
    assert_eq!(inverted["inverted"], true);
    for (kind, source) in [("mono_loss", delayed), ("inverted_polarity", inverted)] {
        let is_it = |finding: &Value| finding["kind"] == kind && finding["source_id"] == source["id"];
        assert!(report["findings"].as_array().unwrap().iter().any(is_it), "no {kind} in {report}");
    }
}

#[track_caller]
fn assert_is_a_whole_files_report(report: &Value) {
    assert_is_a_report(report);
    assert_shaped_like(report, &json!({"boundaries_s": [0.5], "sources": [{"active_s": [[0.5]]}]}), "");
    assert_eq!(report["sources"][0]["active_s"][0].as_array().unwrap().len(), 2);
}

#[test]
fn a_whole_files_json_keeps_its_fields() {
    assert_is_a_whole_files_report(&serde_json::from_str(&folder().printed("analyze mix.wav --json")).unwrap());
}

#[test]
fn live_json_keeps_its_fields() {
    let printed = folder().printed("analyze mix.wav --live --json");
    let updates: Vec<Value> = printed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_is_a_report(updates.last().unwrap());
    assert!(updates.iter().any(|update| update["boundaries_s"][0].is_number()));
}

#[test]
fn separates_json_keeps_its_fields() {
    let report = serde_json::from_str(&folder().printed("separate mix.wav --out parts --json")).unwrap();
    assert_is_a_whole_files_report(&report);
    assert_shaped_like(&report, &json!({"residual_file": "", "sources": [{"file": ""}]}), "");
}

#[test]
fn csv_keeps_its_columns_in_order() {
    let printed = folder().printed("analyze mix.wav --csv");
    let rows: Vec<Vec<&str>> = printed.lines().map(|line| line.split(',').collect()).collect();
    let released: Vec<&str> = CSV_COLUMNS.split(',').collect();
    assert_eq!(rows[0][..released.len()], released);
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));

    let report: Value = serde_json::from_str(&folder().printed("analyze mix.wav --json")).unwrap();
    let delayed = &report["sources"][1];
    for (column, cell) in released.into_iter().zip(&rows[2]) {
        match column {
            "file" => assert_eq!(*cell, "mix.wav"),
            "time_s" => assert_eq!(cell.parse(), Ok(5.0)),
            "name" => assert_eq!(*cell, ""),
            "inverted" => assert_eq!(*cell, "false"),
            "active_s" => assert!(cell.contains(" to "), "{cell}"),
            _ => {
                let rounding = if column.ends_with("_hz") { 0.51 } else { 0.0051 };
                let difference = cell.parse::<f64>().unwrap() - delayed[column].as_f64().unwrap();
                assert!(difference.abs() < rounding, "{column} is {cell} for {delayed}");
            }
        }
    }
}
