//! A layout as text for people.

use std::fmt::Write;

use panogram_analysis::Band;
use panogram_analysis::layout::Signal;
use unicode_width::UnicodeWidthStr;

use crate::answers::{Answer, Answers};
use crate::document::Report;
use crate::findings::{Finding, findings};
use crate::readout::{self, Readout};
use crate::text::{list, one_line};
use crate::tracks;

/// A section's row names at most this many parts.
const MAX_NAMED: usize = 5;

impl Report<'_> {
    /// A table for people, followed by the findings and the answers.
    pub fn table(&self, readout: &Readout) -> String {
        let layout = self.layout;
        let mut rows = vec![
            [
                "Source",
                "Position",
                "Delay",
                "Polarity",
                "Level",
                "Width",
                "Range",
                "Confidence",
                "Active",
                "Name",
                "File",
            ]
            .map(String::from),
        ];
        rows.extend(layout.sources.iter().map(|source| {
            [
                source.id.to_string(),
                readout.position(source.angle_deg) + if source.moving { " moving" } else { "" },
                readout.delay(source.delay_ms),
                polarity(source.inverted),
                readout::share(source.level_share),
                readout.width(source.angle_deg, source.width_deg),
                if source.level_share > 0.0 { readout::range(source.low_hz, source.high_hz) } else { "–".to_owned() },
                readout::share(source.confidence),
                readout::spans(&source.active_s),
                self.names.get(&source.id).map(|name| format!("\"{name}\"")).unwrap_or_default(),
                self.files.get(&source.id).cloned().unwrap_or_default(),
            ]
        }));
        let mut text =
            if layout.sources.is_empty() { format!("{}\n", readout::no_source(layout.signal)) } else { align(&rows) };
        for part in layout.found_wide_parts() {
            let range = readout::range(part.low_hz, part.high_hz);
            let level = readout::share(part.level_share);
            let lean = readout.position(part.angle_deg);
            let active = if part.active_s.is_empty() {
                String::new()
            } else {
                format!(", active {}", readout::spans(&part.active_s))
            };
            let _ = writeln!(
                text,
                "Wide part {range}: level {level}, lean {lean}, correlation {:+.2}{active}",
                part.correlation
            );
        }
        text += &self.track_table(readout);
        text += &self.meters();
        if let Some(below_hz) = layout.mono_below_hz {
            let _ = writeln!(text, "Note: {}. That is no fault.", readout::mono_bass(below_hz));
        }
        let answers = self.answers(readout);
        text.extend(answers.loudness().map(|loudness| format!("Loudness {loudness}\n")));
        for finding in findings(layout) {
            let _ = writeln!(text, "! {}\n  {}", finding_line(&finding), one_line(&finding.advice));
        }
        if let Some(Answer { detail, advice, spans_s, .. }) = answers.peaks() {
            let _ = writeln!(text, "Note: {detail} ({})\n  {advice}", readout::spans(&spans_s));
        }
        if !layout.linked.tracks.is_empty() {
            text += &paragraph(&answers.masking_summary(), answers.masking().iter().map(answer_line));
        }
        if let sinking @ [_, ..] = &answers.mono()[..] {
            text += &paragraph(&answers.mono_summary(), sinking.iter().map(answer_line));
        }
        text += &self.section_table(&answers);
        text.extend(self.changes.iter().map(|changes| paragraph(&(changes.title() + ":"), answers.changes(changes))));
        text
    }

    /// The sections and a comparison of two, or an empty string if there is only one.
    fn section_table(&self, answers: &Answers) -> String {
        let Some(pair) = self.compared_sections.or(answers.usual_pair()) else { return String::new() };
        let mut rows = vec![["Section", "Time", "Level", "Width", "Balance", "Correlation", "Parts"].map(String::from)];
        rows.extend(self.layout.sections.iter().zip(1..).map(|(section, number): (_, u32)| {
            [
                number.to_string(),
                readout::spans(&[section.span_s]),
                readout::level(section.meters.level_db),
                format!("{:.0}°", section.width_deg),
                readout::balance(section.meters.balance_db),
                readout::correlation(&section.meters),
                list(&answers.parts_in(section), MAX_NAMED),
            ]
        }));
        let lines = answers.compare_sections(pair);
        align(&rows) + &paragraph(&lines[0], lines[1..].iter().cloned())
    }

    /// The table of tracks, or an empty string if there are none.
    fn track_table(&self, readout: &Readout) -> String {
        #[rustfmt::skip]
        let headings = [
            "Track", "Position", "Delay", "Polarity", "Level", "Width", "Correlation", "Loss in mono", "Range", "Source",
            "Note",
        ];
        let mut rows = vec![headings.map(String::from)];
        let linked = &self.layout.linked;
        for track in &linked.tracks {
            let figures = track.status.place().zip(track.image.as_deref()).map(|(place, image)| {
                [
                    readout.position(place.angle_deg),
                    readout.delay(place.delay_ms),
                    polarity(place.inverted),
                    readout::share(place.level_share),
                    readout.width(place.angle_deg, place.width_deg),
                    readout::correlation(&image.meters),
                    readout::mono_loss(image.meters.mono_loss_db),
                    readout::range(image.range_hz.start, image.range_hz.end),
                ]
            });
            let [position, delay, polarity, level, width, correlation, loss, range] = figures.unwrap_or_default();
            let source = track.source_id.map(|id| id.to_string()).unwrap_or_default();
            let (name, note) = (track.label.name.clone(), tracks::note(track, linked, readout));
            rows.push([name, position, delay, polarity, level, width, correlation, loss, range, source, note]);
        }
        if rows.len() > 1 { align(&rows) } else { String::new() }
    }

    /// One line, or none for silence, which has nothing to measure.
    fn meters(&self) -> String {
        let meters = &self.layout.meters;
        let opening = match self.layout.signal {
            Signal::Silent => return String::new(),
            Signal::TooShort => "Balance".to_owned(),
            Signal::Sound => format!("Diffuse {}, balance", readout::share(self.layout.diffuse_share)),
        };
        format!(
            "{opening} {}, correlation {}, level {}, loss in mono {}\n",
            readout::balance(meters.balance_db),
            readout::correlation(meters),
            readout::level(meters.level_db),
            readout::mono_loss(meters.mono_loss_db),
        )
    }

    /// The meters by third of an octave. Silent bands are left out.
    pub fn band_table(&self) -> String {
        let mut rows = vec![["Band", "Range", "Level", "Balance", "Correlation", "Loss in mono"].map(String::from)];
        let row = |band: &Band| {
            [
                readout::centre(band.centre_hz),
                readout::range(band.range_hz().start, band.range_hz().end),
                readout::level(band.level_db),
                readout::balance(band.balance_db),
                readout::correlation(&band.reading()),
                readout::mono_loss(band.mono_loss_db),
            ]
        };
        rows.extend(self.layout.bands.iter().filter(|band| !band.reading().is_silent()).map(row));
        if rows.len() > 1 { align(&rows) } else { String::new() }
    }
}

/// A finding's tracks or source, message and times.
pub fn finding_line(finding: &Finding) -> String {
    let source = finding.source_id.filter(|_| finding.tracks.is_empty());
    let subject = source.map(|id| format!("Source {id}: ")).unwrap_or_default();
    let ended = if finding.ongoing { "" } else { ", ended" };
    format!("{subject}{} ({}{ended})", one_line(&finding.named_message()), readout::spans(&finding.spans_s))
}

fn answer_line(Answer { title, figure, detail, advice, spans_s, .. }: &Answer) -> String {
    let times = if spans_s.is_empty() { String::new() } else { format!(" ({})", readout::spans(spans_s)) };
    format!("{title}: {figure}. {detail}{times} {advice}").trim_end().to_owned()
}

/// A heading, and lines indented under it.
fn paragraph(heading: &str, lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().fold(one_line(heading) + "\n", |text, line| format!("{text}  {}\n", one_line(&line)))
}

fn polarity(is_inverted: bool) -> String {
    if is_inverted { "inverted" } else { "normal" }.to_owned()
}

/// Pads the cells into columns, leaving out each column that has only its heading. Widths are those in a terminal,
/// where an accent takes no room and a Chinese character takes two places.
fn align<const N: usize>(rows: &[[String; N]]) -> String {
    let rows: Vec<[String; N]> = rows.iter().map(|row| row.each_ref().map(|cell| one_line(cell))).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let used: Vec<usize> = (0..N).filter(|&column| rows[1..].iter().any(|row| !row[column].is_empty())).collect();
    let line = |row: &[String; N]| {
        let padded = |&column: &usize| row[column].clone() + &" ".repeat(widths[column] - row[column].width());
        let cells: Vec<String> = used.iter().map(padded).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
