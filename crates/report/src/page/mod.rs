//! The report as one self-contained HTML page. The template escapes everything that it is given.

mod chart;
mod stage;
mod verdict;

use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::section::Section;

use self::chart::Chart;
use self::stage::Stage;
use crate::answers::{Answer, Answers};
use crate::findings::{self, Finding};
use crate::readout::{self, Readout};
use crate::reference::curves::{self, CURVES};
use crate::reference::width;
use crate::text::{list, one_line};
use crate::{Report, tracks};

/// How every page begins. An existing file is replaced only if it does too.
pub const OPENING: &str = "<!DOCTYPE html>";
/// A section's row names at most this many parts.
const MAX_NAMED: usize = 8;
/// A section's bar is full at the width of unrelated channels.
const FULL_WIDTH_DEG: f32 = 45.0;

/// The panogram of the whole recording as a PNG, with time running to the right and the left channel on top.
pub struct Panogram {
    pub png: Vec<u8>,
    pub span_s: [f64; 2],
}

#[derive(Template)]
#[template(path = "page.html")]
struct Page {
    title: String,
    verdict: String,
    /// The class that colours the verdict.
    mood: &'static str,
    figures: Vec<(&'static str, String)>,
    findings: Vec<Answer>,
    stage: Stage,
    /// Tracks that have no place, each with the reason.
    unplaced: Vec<String>,
    /// Each has a heading, a sentence and a ranked list.
    rankings: Vec<(&'static str, String, Vec<Answer>)>,
    panogram_base64: Option<String>,
    clocks: [String; 2],
    sections: Vec<SectionRow>,
    sections_compared: Vec<String>,
    comparison: Option<(String, Vec<String>)>,
    charts: Vec<Chart>,
    /// What the charts' second line stands for.
    charted_against: Option<&'static str>,
    version: &'static str,
}

struct SectionRow {
    /// In percent of the picture.
    left: f32,
    length: f32,
    height: f32,
    is_compared: bool,
    /// Its time, level, width and balance.
    figures: [String; 4],
    parts: String,
}

impl Report<'_> {
    pub fn page(&self, title: &str, readout: &Readout, panogram: Option<Panogram>) -> String {
        let (layout, answers) = (self.layout, self.answers(readout));
        let findings = findings::findings(layout);
        let (verdict, mood) = verdict::of(&answers, &findings);
        let ends_s = layout.sections.first().zip(layout.sections.last()).map(|(a, b)| [a.span_s[0], b.span_s[1]]);
        let span_s = panogram.as_ref().map(|panogram| panogram.span_s).or(ends_s).unwrap_or_default();
        let pair = self.compared_sections.or(answers.usual_pair());
        let row = |(index, section)| section_row(&answers, section, span_s, pair.is_some_and(|it| it.contains(&index)));
        let has_tracks = !layout.linked.tracks.is_empty();
        let masking = has_tracks.then(|| ("What covers what", answers.masking_summary(), answers.masking()));
        let mono = (!layout.meters.is_silent()).then(|| ("In mono", answers.mono_summary(), answers.mono()));
        let unplaced = layout.linked.tracks.iter().filter(|track| track.status.place().is_none());
        let bands = self.changes.as_ref().map_or_else(|| width::by_band(&layout.bands, &[]), |it| it.bands.clone());
        let page = Page {
            title: title.to_owned(),
            verdict,
            mood,
            figures: figures(&answers),
            findings: findings.iter().map(|finding| as_answer(finding, &answers)).chain(answers.peaks()).collect(),
            stage: Stage::of(&answers),
            unplaced: unplaced.map(|track| format!("{} ({})", track.label.name, tracks::remark(track).brief)).collect(),
            rankings: masking.into_iter().chain(mono).collect(),
            panogram_base64: panogram.map(|panogram| BASE64_STANDARD.encode(panogram.png)),
            clocks: span_s.map(readout::clock),
            sections: layout.sections.iter().enumerate().map(row).collect(),
            sections_compared: pair.map(|pair| answers.compare_sections(pair)).unwrap_or_default(),
            comparison: self.changes.as_ref().map(|changes| (changes.title(), answers.changes(changes))),
            charts: CURVES.iter().filter(|_| !bands.is_empty()).map(|curve| Chart::of(curve, &bands)).collect(),
            charted_against: self.changes.as_ref().map(|changes| match changes.others.len() {
                0 => "The reference",
                _ => "The range of the references",
            }),
            version: env!("CARGO_PKG_VERSION"),
        };
        let html = page.render().expect("writing plain data to memory");
        // Escaping leaves a name's control codes and direction overrides in place.
        html.lines().map(|line| one_line(line.trim()) + "\n").filter(|line| line.len() > 1).collect()
    }
}

fn figures(answers: &Answers) -> Vec<(&'static str, String)> {
    let (meters, loudness) = (&answers.layout.meters, &answers.layout.loudness);
    if meters.is_silent() {
        return Vec::new();
    }
    let or_dash = |figure: Option<String>| figure.unwrap_or_else(|| "–".to_owned());
    vec![
        ("Loudness", or_dash(loudness.integrated_lufs.map(|lufs| format!("{lufs:.1} LUFS")))),
        ("True peak", or_dash(loudness.true_peak_db.map(readout::change))),
        ("Clipped samples", loudness.clipped_samples.to_string()),
        ("Balance", readout::balance(meters.balance_db)),
        ("Correlation", readout::correlation(meters)),
        ("Loss in mono", readout::mono_loss(meters.mono_loss_db)),
    ]
}

fn as_answer(finding: &Finding, answers: &Answers) -> Answer {
    let source = finding.source_id.filter(|_| finding.tracks.is_empty());
    let subject = source.map(|id| answers.name(PartId::Source(id)) + ": ");
    Answer {
        title: findings::title(finding.kind).to_owned(),
        figure: if finding.ongoing { "" } else { "ended" }.to_owned(),
        detail: subject.unwrap_or_default() + &finding.named_message(),
        advice: finding.advice.clone(),
        spans_s: finding.spans_s.clone(),
        ..Answer::default()
    }
}

fn section_row(answers: &Answers, section: &Section, [start_s, end_s]: [f64; 2], is_compared: bool) -> SectionRow {
    let [left, right] = section.span_s.map(|time_s| (100.0 * (time_s - start_s) / (end_s - start_s)).clamp(0.0, 100.0));
    SectionRow {
        left: left as f32,
        length: (right - left) as f32,
        height: 100.0 * section.width_deg / FULL_WIDTH_DEG,
        is_compared,
        figures: [
            readout::spans(&[section.span_s]),
            readout::level(section.meters.level_db),
            format!("{:.0}°", section.width_deg),
            readout::balance(section.meters.balance_db),
        ],
        parts: list(&answers.parts_in(section), MAX_NAMED),
    }
}

/// In percent.
fn along_frequency(frequency_hz: f32) -> f32 {
    100.0 * curves::along(frequency_hz)
}

fn frequency_ticks() -> Vec<(f32, String)> {
    curves::TICKS_HZ.map(|frequency_hz| (along_frequency(frequency_hz), readout::frequency(frequency_hz))).into()
}
