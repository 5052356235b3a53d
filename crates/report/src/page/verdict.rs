//! The page's opening sentence.

use panogram_analysis::FindingKind;
use panogram_analysis::layout::Signal;

use crate::answers::Answers;
use crate::findings::{self, Finding};
use crate::{readout, text};

/// The sentence, and the class that colours it.
pub fn of(answers: &Answers, findings: &[Finding]) -> (String, &'static str) {
    let (hints, faults): (Vec<&Finding>, Vec<&Finding>) =
        findings.iter().partition(|finding| matches!(finding.kind, FindingKind::Crowded | FindingKind::MidSide));
    let peaks =
        answers.peaks().map(|peaks| if peaks.title == "Clipping" { "it clips" } else { "it peaks above full scale" });
    let loses = findings::loses(answers.layout.meters.mono_loss_db);
    match (&faults[..], peaks) {
        ([], _) if answers.layout.signal != Signal::Sound => {
            (readout::no_source(answers.layout.signal).to_owned(), "check")
        }
        ([], Some(peaks)) => (format!("The stereo image has no faults, but {peaks}."), "check"),
        ([], None) if hints.is_empty() => (format!("No faults: the mix does not clip, and {loses}."), "good"),
        ([], None) => {
            (format!("No faults, but {} worth a listen.", counted(hints.len(), "thing is", "things are")), "check")
        }
        _ => {
            let mut subjects: Vec<String> = Vec::new();
            for subject in faults.iter().map(|fault| subject(fault)) {
                subjects.extend((!subjects.contains(&subject)).then_some(subject));
            }
            let count = counted(faults.len(), "thing needs", "things need");
            (format!("In this mix {count} fixing: {}.", text::list(&subjects, 3)), "fault")
        }
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    if count == 1 { format!("one {one}") } else { format!("{count} {many}") }
}

/// What is wrong, as a clause.
fn subject(finding: &Finding) -> String {
    let track = finding.tracks.first().map_or("a source", String::as_str);
    match finding.kind {
        FindingKind::InvertedPolarity => format!("{track} is inverted on one side"),
        FindingKind::MonoLoss => format!("{track} is delayed on one side"),
        FindingKind::TracksCancel => format!("{} cancel each other", text::list(&finding.tracks, 2)),
        FindingKind::BassOffCentre => "the bass is off centre".to_owned(),
        FindingKind::Lopsided => "it leans to one side".to_owned(),
        FindingKind::MonoCancellation => "a range cancels in mono".to_owned(),
        FindingKind::ChannelInverted => "one channel is inverted".to_owned(),
        FindingKind::ChannelOffset => "one channel is late".to_owned(),
        FindingKind::DeadChannel => "one channel is silent".to_owned(),
        kind => findings::title(kind).to_lowercase(),
    }
}
