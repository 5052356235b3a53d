//! A layout as JSON or CSV. The command and the editor share these formats.

use std::collections::BTreeMap;

use panogram_analysis::layout::Signal;
use panogram_analysis::layout::track::{Linked, LinkedTrack, PathPoint};
use panogram_analysis::{Band, Layout, Source, WidePart};
use serde::Serialize;

use crate::answers::Answers;
use crate::answers::json::JsonAnswers;
use crate::findings::{Finding, findings};
use crate::readout::Readout;
use crate::reference::changes::Changes;
use crate::text::{is_command, one_line};
use crate::tracks;

/// Raised only if a field is removed or changes meaning.
const FORMAT_VERSION: u32 = 1;

#[rustfmt::skip]
const CSV_COLUMNS: [&str; 14] = [
    "file", "time_s", "id", "name", "angle_deg", "delay_ms", "inverted", "level_share", "width_deg",
    "low_hz", "high_hz", "confidence", "mono_loss_db", "active_s",
];

/// A layout and what is known about it besides.
pub struct Report<'a> {
    pub layout: &'a Layout,
    /// The file that was analysed.
    pub input: Option<&'a str>,
    /// By source id: the user's names, or those of its tracks.
    pub names: BTreeMap<u32, String>,
    /// The separated files, by source id. The residual's id is 0.
    pub files: BTreeMap<u32, String>,
    /// How the layout differs from a reference.
    pub changes: Option<Changes>,
    /// The indexes of two of the layout's sections to compare, in place of the usual pair.
    pub compared_sections: Option<[usize; 2]>,
}

#[derive(Serialize)]
struct JsonSource<'a> {
    #[serde(flatten)]
    source: &'a Source,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a String>,
}

/// A track that has no position has null for every number.
#[derive(Serialize)]
struct JsonTrack<'a> {
    name: &'a str,
    status: &'static str,
    angle_deg: Option<f32>,
    delay_ms: Option<f32>,
    inverted: Option<bool>,
    width_deg: Option<f32>,
    level_share: Option<f32>,
    source_id: Option<u32>,
    level_db: Option<f32>,
    balance_db: Option<f32>,
    correlation: Option<f32>,
    mono_loss_db: Option<f32>,
    low_hz: Option<f32>,
    high_hz: Option<f32>,
    moving: Option<bool>,
    active_s: &'a [[f64; 2]],
    path: &'a [PathPoint],
    members: Vec<String>,
    covered_by: Vec<JsonCover<'a>>,
}

#[derive(Serialize)]
struct JsonCover<'a> {
    name: &'a str,
    amount: f32,
}

impl<'a> JsonTrack<'a> {
    fn of(track: &'a LinkedTrack, linked: &'a Linked) -> Self {
        let place = track.status.place();
        let image = track.image.as_deref();
        Self {
            name: &track.label.name,
            status: tracks::remark(track).status,
            angle_deg: place.map(|place| place.angle_deg),
            delay_ms: place.and_then(|place| place.delay_ms),
            inverted: place.map(|place| place.inverted),
            width_deg: place.map(|place| place.width_deg),
            level_share: place.map(|place| place.level_share),
            source_id: track.source_id,
            level_db: image.map(|image| image.meters.level_db),
            balance_db: image.map(|image| image.meters.balance_db),
            correlation: image.map(|image| image.meters.correlation),
            mono_loss_db: image.map(|image| image.meters.mono_loss_db),
            low_hz: image.map(|image| image.range_hz.start),
            high_hz: image.map(|image| image.range_hz.end),
            moving: place.map(|_| track.is_moving),
            active_s: &track.active_s,
            path: &track.path,
            members: linked.member_names(track),
            covered_by: track
                .covers
                .iter()
                .map(|it| JsonCover { name: linked.name(it.by), amount: it.amount })
                .collect(),
        }
    }
}

#[derive(Serialize)]
struct Json<'a> {
    format_version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<&'a str>,
    time_s: f64,
    signal: Signal,
    sources: Vec<JsonSource<'a>>,
    resting: Vec<JsonSource<'a>>,
    wide_parts: &'a [WidePart],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tracks: Vec<JsonTrack<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    residual_file: Option<&'a String>,
    diffuse_share: f32,
    balance_db: f32,
    correlation: f32,
    level_db: f32,
    mono_loss_db: f32,
    mono_below_hz: Option<f32>,
    bands: &'a [Band],
    #[serde(skip_serializing_if = "Option::is_none")]
    bands_since_reset: Option<&'a [Band]>,
    findings: Vec<Finding>,
    boundaries_s: &'a [f64],
    #[serde(flatten)]
    answers: JsonAnswers<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reference: Option<&'a Changes>,
}

impl<'a> Report<'a> {
    pub fn new(layout: &'a Layout, input: Option<&'a str>) -> Self {
        Self {
            layout,
            input,
            names: tracks::track_names(layout),
            files: BTreeMap::new(),
            changes: None,
            compared_sections: None,
        }
    }

    pub fn answers(&'a self, readout: &'a Readout) -> Answers<'a> {
        Answers { layout: self.layout, names: &self.names, readout }
    }

    /// One line of JSON.
    pub fn json(&self) -> String {
        let layout = self.layout;
        let source = |source| JsonSource { source, name: self.names.get(&source.id), file: self.files.get(&source.id) };
        let readout = Readout::default();
        let json = Json {
            format_version: FORMAT_VERSION,
            input: self.input,
            time_s: layout.time_s,
            signal: layout.signal,
            sources: layout.sources.iter().map(source).collect(),
            resting: layout.resting.iter().map(source).collect(),
            wide_parts: &layout.wide_parts,
            tracks: layout.linked.tracks.iter().map(|track| JsonTrack::of(track, &layout.linked)).collect(),
            residual_file: self.files.get(&0),
            diffuse_share: layout.diffuse_share,
            balance_db: layout.meters.balance_db,
            correlation: layout.meters.correlation,
            level_db: layout.meters.level_db,
            mono_loss_db: layout.meters.mono_loss_db,
            mono_below_hz: layout.mono_below_hz,
            bands: &layout.bands,
            bands_since_reset: layout.is_live.then_some(&layout.bands_since_reset),
            findings: findings(layout),
            boundaries_s: &layout.boundaries_s,
            answers: self.answers(&readout).json(),
            reference: self.changes.as_ref(),
        };
        with_commands_escaped(&serde_json::to_string(&json).expect("plain data always serialises")) + "\n"
    }

    /// The line that names the CSV columns.
    pub fn csv_header() -> String {
        CSV_COLUMNS.join(",") + "\n"
    }

    /// One CSV row for each source.
    pub fn csv_rows(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for source in &self.layout.sources {
            let spans: Vec<String> =
                source.active_s.iter().map(|[start, end]| format!("{start:.1} to {end:.1}")).collect();
            let row: [String; CSV_COLUMNS.len()] = [
                as_text(self.input.unwrap_or_default()),
                format!("{:.3}", self.layout.time_s),
                source.id.to_string(),
                as_text(self.names.get(&source.id).map_or("", String::as_str)),
                format!("{:.3}", source.angle_deg),
                source.delay_ms.map(|delay_ms| format!("{delay_ms:.4}")).unwrap_or_default(),
                source.inverted.to_string(),
                format!("{:.5}", source.level_share),
                format!("{:.2}", source.width_deg),
                format!("{:.0}", source.low_hz),
                format!("{:.0}", source.high_hz),
                format!("{:.3}", source.confidence),
                format!("{:.2}", source.mono_loss_db),
                spans.join("; "),
            ];
            writer.write_record(row).expect("writing to memory");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("writing to memory")).into_owned()
    }
}

/// JSON allows direction overrides and the higher control codes in a string as they are, but it is often read in a
/// terminal. Escaped, they still give a script the exact name.
fn with_commands_escaped(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for letter in json.chars() {
        if is_command(letter) {
            escaped += &format!("\\u{:04x}", u32::from(letter));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}

/// Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first.
fn as_text(cell: &str) -> String {
    let cell = one_line(cell);
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_part_is_in_the_json_and_the_table() {
        let part = WidePart {
            low_hz: 200.0,
            high_hz: 3000.0,
            angle_deg: -10.0,
            correlation: 0.5,
            level_share: 0.25,
            active_s: vec![[2.0, 65.0]],
            track_id: None,
        };
        let layout = Layout { wide_parts: vec![part], ..Layout::default() };
        let report = Report::new(&layout, None);
        let fields = r#"{"low_hz":200.0,"high_hz":3000.0,"angle_deg":-10.0,"correlation":0.5,"level_share":0.25,"active_s":[[2.0,65.0]]}"#;
        assert!(report.json().contains(&format!(r#""wide_parts":[{fields}]"#)));
        let line = "Wide part 200 Hz–3 kHz: level 25%, lean L 10.0°, correlation +0.50, active 0:02–1:05\n";
        assert!(report.table(&Readout::default()).contains(line));
    }

    #[test]
    fn an_awkward_name_stays_text_in_every_format() {
        let name = "=SUM(1,2) \"lead\"\nvox";
        let layout = Layout { sources: vec![Source { id: 1, ..Source::default() }], ..Layout::default() };
        let report = Report { names: [(1, name.to_owned())].into(), ..Report::new(&layout, None) };

        let json: serde_json::Value = serde_json::from_str(&report.json()).unwrap();
        assert_eq!(json["sources"][0]["name"], name);
        let text = Report::csv_header() + &report.csv_rows();
        let rows: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect();
        assert_eq!((rows.len(), &rows[0][3]), (1, r#"'=SUM(1,2) "lead" vox"#));
        assert!(report.table(&Readout::default()).lines().nth(1).unwrap().ends_with(r#""=SUM(1,2) "lead" vox""#));
    }
}
