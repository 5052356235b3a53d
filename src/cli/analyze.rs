//! `panogram analyze`: prints the sources, meters and findings of each recording.

use std::path::PathBuf;

use clap::Args;
use panogram_analysis::layout::Signal;
use panogram_analysis::{Analyzer, Event, Layout, OfflineAnalyzer, Settings};
use panogram_report::reference::Reference;
use panogram_report::reference::changes::Changes;
use panogram_report::text::one_line;
use panogram_report::{Report, readout};

use super::console::{print, remark};
use super::failure::Failure;
use super::in_order::in_order;
use super::inputs::{self, Origin};
use super::options::{Analysis, Excerpt, Units, section_pair, within};
use super::output_file::{self, OutputFile};
use super::reading::Recording;
use super::references;
use super::tracks::Folder;

#[derive(Args)]
pub struct Analyze {
    /// Audio files, folders of them, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON: one line for each file, or for each update with --live
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV: one row for each source
    #[arg(long)]
    csv: bool,
    /// Also list level, balance, correlation and loss in mono by third of an octave. JSON always has them
    #[arg(long, conflicts_with = "csv")]
    bands: bool,
    /// Exit with status 3 if any file has a finding
    #[arg(long)]
    check: bool,
    /// Also draw the editor's views of the whole file into a picture
    #[arg(long, value_name = "PATH", conflicts_with = "live")]
    png: Option<PathBuf>,
    /// Also write the report as one web page that needs no other file
    #[arg(long, value_name = "PATH", conflicts_with = "live")]
    html: Option<PathBuf>,
    /// Compare these two sections, counted from 1, in the table and on the page
    #[arg(long, value_name = "A,B", conflicts_with = "live", value_parser = section_pair)]
    sections: Option<[usize; 2]>,
    /// Compare with an earlier bounce, another song, or the JSON of either. Repeat it for a range of widths
    #[arg(long, value_name = "FILE", conflicts_with_all = ["live", "csv"])]
    reference: Vec<PathBuf>,
    /// Describe the mix by its tracks. The folder has a file or a split pair for each, up to 512
    #[arg(long, value_name = "DIR")]
    tracks: Option<PathBuf>,
    /// Print what the editor would show at each update
    #[arg(long)]
    live: bool,
    /// The seconds of history for --live
    #[arg(long = "history", value_name = "S", requires = "live", value_parser = within(Settings::HISTORY_S))]
    history_s: Option<f32>,
    #[command(flatten)]
    excerpt: Excerpt,
    #[command(flatten)]
    analysis: Analysis,
    #[command(flatten)]
    units: Units,
}

/// What remains to be printed about one recording.
#[derive(Default)]
struct Outcome {
    text: String,
    /// For standard error.
    remarks: Vec<String>,
    has_finding: bool,
}

impl Analyze {
    pub fn run(&self) -> Result<(), Failure> {
        match self.analyze_all() {
            // A check that was cut short has not passed.
            Err(Failure::ClosedPipe) if self.check => Err(Failure::Reported),
            outcome => outcome,
        }
    }

    fn analyze_all(&self) -> Result<(), Failure> {
        let mut settings = self.analysis.settings()?;
        settings.history_s = self.history_s.unwrap_or(settings.history_s);
        let recordings = inputs::recordings(&self.files, self.excerpt.pair)?;
        inputs::hint_at_pairs(&recordings);
        if self.png.is_some() && recordings.len() > 1 {
            return Err(Failure::Message("--png draws one file at a time".into()));
        }
        if self.html.is_some() && recordings.len() > 1 {
            return Err(Failure::Message("--html describes one file at a time".into()));
        }
        let reference = references::read(&self.reference, settings)?;
        if self.csv {
            print(&Report::csv_header())?;
        }
        // A blank line separates one table from the next.
        let gap = if !self.json && !self.csv && (self.live || recordings.len() > 1) { "\n" } else { "" };
        let mut any_failed = false;
        let mut any_finding = false;
        // One file's failure must not stop the others.
        let mut settle = |outcome: Result<Outcome, Failure>| match outcome {
            Ok(Outcome { text, remarks, has_finding }) => {
                any_finding |= has_finding;
                remarks.iter().for_each(|text| remark(text));
                print(&text)
            }
            Err(Failure::Message(message)) => {
                any_failed = true;
                remark(&message);
                Ok(())
            }
            Err(other) => Err(other),
        };
        if self.live {
            for recording in recordings {
                settle(recording.and_then(|origin| self.follow(&origin, settings, gap)))?;
            }
        } else {
            let offline =
                |recording: Result<Origin, Failure>| self.analyze_whole(&recording?, settings, reference.as_ref());
            in_order(recordings, offline, |outcome| {
                settle(outcome.map(|outcome| Outcome { text: outcome.text + gap, ..outcome }))
            })?;
        }
        if any_failed {
            Err(Failure::Reported)
        } else if self.check && any_finding {
            Err(Failure::Findings)
        } else {
            Ok(())
        }
    }

    fn analyze_whole(
        &self,
        origin: &Origin,
        settings: Settings,
        reference: Option<&Reference>,
    ) -> Result<Outcome, Failure> {
        let mut recording = Recording::open(origin, self.excerpt)?;
        #[cfg(not(feature = "editor"))]
        if let Some(picture) = &self.png {
            return Err(Failure::about(picture, "this build has no editor to draw with"));
        }
        let [picture, page] = [(&self.png, output_file::PNG), (&self.html, output_file::PAGE)]
            .map(|(path, kind)| path.as_deref().map(|path| OutputFile::create(path, kind)).transpose());
        let (picture, page) = (picture?, page?);
        let tracks = self.open_tracks(&recording)?;
        let tracks = tracks.as_ref();
        let start =
            if picture.is_some() || page.is_some() { OfflineAnalyzer::with_overview } else { OfflineAnalyzer::new };
        let analysed = recording.analyze_into(start, settings, tracks, |_, _| Ok(()))?.finish_with_overview();
        let layout = &analysed.0;
        let reference = reference.map(|it| references::with_tracks(it, layout, tracks, settings)).transpose()?;
        let report = Report {
            changes: reference.as_ref().map(|reference| Changes::between(reference, layout)),
            compared_sections: self.compared_sections(layout).map_err(|cause| recording.failure(cause))?,
            ..Report::new(layout, Some(&recording.name))
        };
        let text = self.format(&report, recording.sample_rate_hz);
        let outcome = Outcome { text, ..self.verdict(layout, layout.signal, &recording.name) };
        if let Some(page) = page {
            #[cfg(feature = "editor")]
            let panogram = panogram_editor::picture::panogram(&analysed.1, [recording.start_s(), layout.time_s]);
            #[cfg(not(feature = "editor"))]
            let panogram = None;
            let readout = self.units.readout(recording.sample_rate_hz);
            page.write(report.page(&recording.song_name, &readout, panogram).as_bytes())?;
        }
        #[cfg(feature = "editor")]
        if let Some(picture) = picture {
            picture.write(&super::picture::png(analysed, &recording, settings, &self.units, reference))?;
        }
        Ok(outcome)
    }

    /// The indexes of the sections that the user has asked for.
    fn compared_sections(&self, layout: &Layout) -> Result<Option<[usize; 2]>, String> {
        let count = layout.sections.len();
        match self.sections.into_iter().flatten().find(|&number| number > count) {
            Some(number) => Err(format!("there is no section {number}: the last is {count}")),
            None => Ok(self.sections.map(|pair| pair.map(|number| number - 1))),
        }
    }

    fn open_tracks(&self, mix: &Recording) -> Result<Option<Folder>, Failure> {
        self.tracks.as_deref().map(|path| Folder::open(path, mix)).transpose()
    }

    fn follow(&self, origin: &Origin, settings: Settings, gap: &str) -> Result<Outcome, Failure> {
        let mut recording = Recording::open(origin, self.excerpt)?;
        let sample_rate_hz = recording.sample_rate_hz;
        let mut analyzer = Analyzer::new(sample_rate_hz, settings).map_err(|error| recording.failure(error))?;
        let input = recording.name.clone();
        analyzer.skip(recording.start_s());
        let tracks = self.open_tracks(&recording)?;
        tracks.iter().flat_map(|tracks| &tracks.labels).for_each(|label| analyzer.add_track(label.clone()));
        let mut last = None;
        recording.stream_with_tracks("Following", tracks.as_ref(), |mix, tracks| {
            let mut text = String::new();
            analyzer.push_with_tracks(mix, tracks, |event| {
                if let Event::Layout(layout) = event {
                    text += &self.format(&Report::new(&layout, Some(&input)), sample_rate_hz);
                    text += gap;
                    last = Some(layout);
                }
            });
            if text.is_empty() { Ok(()) } else { print(&text) }
        })?;
        // The last update's findings are the whole log.
        Ok(match last {
            Some(layout) if layout.meters_since_reset.is_silent() => self.verdict(&layout, Signal::Silent, &input),
            Some(layout) => self.verdict(&layout, Signal::Sound, &input),
            None => self.verdict(&Layout::default(), Signal::TooShort, &input),
        })
    }

    /// Makes the notes for standard error: why there is no source, and what `--check` found. Findings are given in full
    /// with CSV, which has no place for them.
    fn verdict(&self, layout: &Layout, signal: Signal, input: &str) -> Outcome {
        let findings = panogram_report::findings::findings(layout);
        let mut remarks = Vec::new();
        if signal != Signal::Sound {
            remarks.push(format!("{input}: note: {}", readout::no_source(signal).trim_end_matches('.').to_lowercase()));
        }
        if self.check && self.csv {
            remarks.extend(
                findings.iter().map(|finding| format!("{input}: {}", panogram_report::table::finding_line(finding))),
            );
        } else if self.check && !findings.is_empty() {
            let titles: Vec<&str> =
                findings.iter().map(|finding| panogram_report::findings::title(finding.kind)).collect();
            remarks.push(format!("{input}: {}", titles.join(", ")));
        }
        Outcome { remarks, has_finding: !findings.is_empty(), ..Outcome::default() }
    }

    fn format(&self, report: &Report, sample_rate_hz: f64) -> String {
        let (layout, input) = (report.layout, report.input.unwrap_or_default());
        if self.json {
            report.json()
        } else if self.csv {
            report.csv_rows()
        } else {
            let moment = if self.live { format!(" at {:.2} s", layout.time_s) } else { String::new() };
            let bands = if self.bands { report.band_table() } else { String::new() };
            format!("{}{moment}\n{}{bands}", one_line(input), report.table(&self.units.readout(sample_rate_hz)))
        }
    }
}
