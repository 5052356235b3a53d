//! The `panogram` command, run as a user would run it.

mod analyze;
mod answers;
mod audio;
mod check;
mod files;
mod folders;
#[cfg(unix)]
mod interrupt;
mod names;
mod pairs;
mod reference;
mod separate;
mod stems;
mod tracks;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn panogram(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_panogram"));
    command.current_dir(folder).args(arguments).env_remove("DISPLAY");
    command
}

struct Ran {
    is_success: bool,
    out: String,
    errors: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!errors.contains("panicked"), "{errors}");
        Self { is_success: output.status.success(), out, errors }
    }
}

fn run(folder: &Path, arguments: &[&str]) -> Ran {
    panogram(folder, arguments).output().unwrap().into()
}

impl Ran {
    #[track_caller]
    fn json(&self) -> Value {
        assert!(self.is_success, "{}", self.errors);
        serde_json::from_str(&self.out).unwrap()
    }

    /// The input that each line of JSON names.
    fn inputs(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["input"].clone()).collect()
    }

    /// The angles, to the nearest degree.
    #[track_caller]
    fn angles(&self) -> Vec<i32> {
        angles(&self.json())
    }

    #[track_caller]
    fn assert_fails_with(&self, words: &[&str]) {
        assert!(!self.is_success && self.errors.lines().count() == 1, "{}", self.errors);
        assert!(words.iter().all(|word| self.errors.contains(word)), "{words:?} in {}", self.errors);
    }
}

fn angles(json: &Value) -> Vec<i32> {
    json["sources"]
        .as_array()
        .unwrap()
        .iter()
        .map(|source| source["angle_deg"].as_f64().unwrap().round() as i32)
        .collect()
}
