//! A layout's faults in plain words, with what to try.

use panogram_analysis::FindingKind;
use panogram_analysis::layout::Layout;
use panogram_analysis::layout::fault::{Cause, Fault, Notch, Side};
use panogram_analysis::layout::track::Crowding;
use serde::Serialize;

use crate::readout;

/// From this loss on, nothing of a sound is heard in mono.
pub(crate) const VANISHES_DB: f32 = 40.0;
/// An offset this near to a whole number of samples is given as one.
const WHOLE_SAMPLE: f32 = 0.25;

/// A few words for a kind of finding.
pub fn title(kind: FindingKind) -> &'static str {
    match kind {
        FindingKind::InvertedPolarity => "Inverted source",
        FindingKind::MonoLoss => "Delayed source",
        FindingKind::BassOffCentre => "Bass off centre",
        FindingKind::Lopsided => "Lopsided",
        FindingKind::MonoCancellation => "Cancels in mono",
        FindingKind::ChannelInverted => "Channel inverted",
        FindingKind::ChannelOffset => "Channel late",
        FindingKind::DeadChannel => "Dead channel",
        FindingKind::MidSide => "Mid and side?",
        FindingKind::Crowded => "Crowded",
        FindingKind::TracksCancel => "Tracks cancel",
        _ => "Finding",
    }
}

/// Something that may need fixing. A healthy mix has none.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    /// What it is about.
    pub kind: FindingKind,
    /// The source that causes it, if one does.
    pub source_id: Option<u32>,
    /// A sentence for the user. The wording may change between releases.
    pub message: String,
    /// A sentence on what to try. The wording may change too.
    pub advice: String,
    /// When it holds, as `[start, end]` pairs in order.
    pub spans_s: Vec<[f64; 2]>,
    /// Live, false once it has stopped holding. Always true for a whole recording.
    pub ongoing: bool,
    /// The lower end of the range that cancels in mono, or is crowded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low_hz: Option<f32>,
    /// The upper end of that range, or of the bass that is off centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high_hz: Option<f32>,
    /// What the range, the source or the inverted mix loses in mono. 60 stands for that or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_db: Option<f32>,
    /// A whole channel's offset: positive when the right channel leads, as a source's delay is. For two tracks that
    /// cancel, the delay that the first needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_ms: Option<f32>,
    /// The names of the tracks that cause it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tracks: Vec<String>,
}

impl Finding {
    /// The message, after the tracks that cause it unless it names them itself.
    pub fn named_message(&self) -> String {
        if self.tracks.is_empty() || matches!(self.kind, FindingKind::Crowded | FindingKind::TracksCancel) {
            self.message.clone()
        } else {
            format!("{}: {}", self.tracks.join(", "), self.message)
        }
    }
}

/// What may need fixing, worst first. Live, those that no longer hold follow the others.
pub fn findings(layout: &Layout) -> Vec<Finding> {
    let faults = layout.faults.iter().map(finding);
    let mut findings: Vec<Finding> = faults.chain(layout.linked.crowdings.iter().map(crowded)).collect();
    findings.sort_by_key(|finding| !finding.ongoing);
    findings
}

fn crowded(crowding: &Crowding) -> Finding {
    let Crowding { names: [first, second], range_hz, .. } = crowding;
    let side = name(Side::of(crowding.place.angle_deg));
    let range = readout::range(range_hz.start, range_hz.end);
    Finding {
        kind: FindingKind::Crowded,
        source_id: crowding.source_id,
        message: format!("{first} and {second} share one position on the {side}, and the range {range}."),
        advice: "Unless they are meant to blend, pan them apart or give each its own range.".to_owned(),
        spans_s: crowding.spans_s.iter().map(|span| span.map(to_the_millisecond)).collect(),
        ongoing: crowding.is_ongoing,
        low_hz: Some(range_hz.start),
        high_hz: Some(range_hz.end),
        loss_db: None,
        offset_ms: None,
        tracks: crowding.names.to_vec(),
    }
}

fn finding(fault: &Fault) -> Finding {
    let worded = |message: String, advice: &str| Finding {
        kind: fault.cause.kind(),
        source_id: fault.source_id,
        message,
        advice: advice.to_owned(),
        spans_s: fault.spans_s.iter().map(|span| span.map(to_the_millisecond)).collect(),
        ongoing: fault.is_ongoing,
        low_hz: None,
        high_hz: None,
        loss_db: None,
        offset_ms: None,
        tracks: fault.tracks.clone(),
    };
    match fault.cause {
        Cause::DeadChannel { side, level_db, is_empty } => {
            let state =
                if is_empty { "is silent".to_owned() } else { format!("is all but silent, at {level_db:.0} dB") };
            let advice = "Check the routing, mutes and cables, and export in mono if that was meant.";
            worded(format!("The {} channel {state}.", name(side)), advice)
        }
        Cause::ChannelInverted { loss_db } => {
            let message = format!("One whole channel is inverted: the mix {}.", loses(loss_db));
            let advice = "Flip the polarity of one channel, or back off a widener on the bus.";
            Finding { loss_db: Some(loss_db), ..worded(message, advice) }
        }
        Cause::ChannelOffset { delay_ms, samples, drift_ppm: Some(drift_ppm) } => {
            let (late, offset) = (name(Side::of(-delay_ms)), offset(delay_ms, samples));
            let message = format!(
                "The channels drift apart by {:.0} ppm, and the {late} one ends up late by {offset}.",
                drift_ppm.abs()
            );
            let advice = "They were recorded or resampled on different clocks. Stretch one channel to match the other.";
            Finding { offset_ms: Some(delay_ms), ..worded(message, advice) }
        }
        Cause::ChannelOffset { delay_ms, samples, drift_ppm: None } => {
            let late = name(Side::of(-delay_ms));
            let early = name(Side::of(delay_ms));
            let message = format!("The whole {late} channel is late by {}.", offset(delay_ms, samples));
            let advice = format!("Delay the {early} channel by as much, or find the plugin that delays only one side.");
            Finding { offset_ms: Some(delay_ms), ..worded(message, &advice) }
        }
        Cause::MonoCancellation { ref worst, ref others } => {
            let advice = "Look for a widener, a one-sided filter or a flipped microphone there, or narrow that range.";
            Finding {
                low_hz: Some(worst.range_hz.start),
                high_hz: Some(worst.range_hz.end),
                loss_db: Some(worst.loss_db),
                ..worded(cancellation(worst, others), advice)
            }
        }
        Cause::InvertedSource { loss_db, .. } => {
            let message = format!("Polarity is inverted on one side: it {}.", loses(loss_db));
            let advice = "Flip the polarity of one side of that track, or back off its widener.";
            Finding { loss_db: Some(loss_db), ..worded(message, advice) }
        }
        Cause::DelayedSource { delay_ms, loss_db, .. } => {
            let message =
                format!("Delayed on one side: it {}, first comb notch at {}.", loses(loss_db), notch(delay_ms));
            let advice = "Align its two sides, or turn the later one down.";
            Finding { loss_db: Some(loss_db), ..worded(message, advice) }
        }
        Cause::TracksCancel { ref notch, delay_ms, needs_flip } => {
            let [first, second] = [0, 1].map(|index| fault.tracks.get(index).map_or("a track", String::as_str));
            let Notch { range_hz, loss_db, .. } = notch;
            let loss = if *loss_db >= VANISHES_DB { "vanish".to_owned() } else { format!("lose {loss_db:.1} dB") };
            let range = readout::round_range(range_hz);
            let message = format!("{first} and {second} cancel each other: together they {loss} at {range}.");
            let advice = match (delay_ms > 0.0, needs_flip) {
                (true, true) => format!("Flip the polarity of one of them, and delay {first} by {delay_ms:.2} ms."),
                (true, false) => format!("Delay {first} by {delay_ms:.2} ms."),
                (false, _) => "Flip the polarity of one of them.".to_owned(),
            };
            Finding {
                low_hz: Some(range_hz.start),
                high_hz: Some(range_hz.end),
                loss_db: Some(*loss_db),
                offset_ms: Some(delay_ms),
                ..worded(message, &advice)
            }
        }
        Cause::MidSide { balance_db } => {
            let message = format!(
                "The channels look like mid and side: the left is {:.0} dB louder, and hardly related to the right.",
                balance_db.abs()
            );
            worded(message, "If they are, decode them to left and right.")
        }
        Cause::Lopsided { balance_db } => {
            let message = format!("The mix is lopsided: {}.", lean(balance_db));
            worded(message, "Check the bus's balance, and the pans of the loudest tracks.")
        }
        Cause::BassOffCentre { balance_db, below_hz } => {
            let message = format!("Bass is off centre: {} below {}.", lean(balance_db), readout::frequency(below_hz));
            let advice = "Pan the bass to the centre, or make the low end mono.";
            Finding { high_hz: Some(below_hz), ..worded(message, advice) }
        }
    }
}

pub(crate) fn to_the_millisecond(time_s: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (1000.0 * time_s).round() / 1000.0 + 0.0
}

fn name(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}

pub(crate) fn loses(loss_db: f32) -> String {
    if loss_db >= VANISHES_DB { "vanishes in mono".to_owned() } else { format!("loses {loss_db:.1} dB in mono") }
}

fn lean(balance_db: f32) -> String {
    let side = name(Side::of(balance_db));
    if balance_db.abs() >= VANISHES_DB {
        format!("all on the {side}")
    } else {
        format!("{:.1} dB louder on the {side}", balance_db.abs())
    }
}

fn notch(delay_ms: f32) -> String {
    let notch_hz = 500.0 / delay_ms.abs();
    if notch_hz < 1000.0 { format!("{notch_hz:.0} Hz") } else { format!("{:.1} kHz", notch_hz / 1000.0) }
}

/// Such as `3 samples (0.068 ms)`.
fn offset(delay_ms: f32, samples: f32) -> String {
    let delay_ms = delay_ms.abs();
    let samples = samples.abs();
    let count = if (samples - samples.round()).abs() < WHOLE_SAMPLE {
        format!("{samples:.0}")
    } else {
        format!("{samples:.1}")
    };
    let unit = if count == "1" { "sample" } else { "samples" };
    let decimals = if delay_ms < 1.0 { 3 } else { 2 };
    format!("{count} {unit} ({delay_ms:.decimals$} ms)")
}

fn cancellation(worst: &Notch, others: &[Notch]) -> String {
    let range = |notch: &Notch| readout::range(notch.range_hz.start, notch.range_hz.end);
    let also = match others {
        [] => String::new(),
        [other] => format!(", and {} cancels too", range(other)),
        _ => format!(", and {} other ranges cancel too", others.len()),
    };
    format!("The range {} {}{also}.", range(worst), loses(worst.loss_db))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worded(cause: Cause) -> Finding {
        finding(&Fault { source_id: Some(3), ..Fault::new(cause, vec![[-0.0001, 1.23456]], false) })
    }

    fn late(delay_ms: f32, samples: f32) -> Cause {
        Cause::ChannelOffset { delay_ms, samples, drift_ppm: None }
    }

    fn delayed(delay_ms: f32) -> Cause {
        Cause::DelayedSource { delay_ms, loss_db: 3.0, level_share: 0.1 }
    }

    fn comb(other_count: usize) -> Cause {
        let notch = |range_hz| Notch { range_hz, loss_db: 9.0, level_share: 0.1 };
        Cause::MonoCancellation { worst: notch(50.0..120.0), others: vec![notch(2000.0..4000.0); other_count] }
    }

    #[test]
    fn each_message_has_its_side_and_its_figures() {
        for (cause, words) in [
            (Cause::ChannelInverted { loss_db: 39.0 }, "the mix loses 39.0 dB in mono."),
            (Cause::InvertedSource { loss_db: 40.0, level_share: 0.1 }, "it vanishes in mono."),
            (late(0.0208, 1.2), "left channel is late by 1 sample (0.021 ms)."),
            (late(-1.0, -2.5), "right channel is late by 2.5 samples (1.00 ms)."),
            (late(12.0, 576.0), "left channel is late by 576 samples (12.00 ms)."),
            (delayed(-2.0), "first comb notch at 250 Hz."),
            (delayed(0.5), "first comb notch at 1.0 kHz."),
            (delayed(0.2), "first comb notch at 2.5 kHz."),
            (Cause::MidSide { balance_db: -9.2 }, "the left is 9 dB louder"),
            (Cause::Lopsided { balance_db: -4.0 }, "4.0 dB louder on the left."),
            (Cause::BassOffCentre { balance_db: 40.0, below_hz: 112.0 }, "all on the right below 112 Hz."),
            (comb(0), "The range 50 Hz–120 Hz loses 9.0 dB in mono."),
            (comb(1), "in mono, and 2 kHz–4 kHz cancels too."),
            (comb(2), "in mono, and 2 other ranges cancel too."),
        ] {
            let message = worded(cause).message;
            assert!(message.contains(words), "no {words:?} in {message:?}");
        }
        assert!(worded(late(1.0, 48.0)).advice.starts_with("Delay the right channel"));
    }

    #[test]
    fn each_kind_has_its_own_fields_and_no_others() {
        let fields = |cause| {
            let Finding { low_hz, high_hz, loss_db, offset_ms, .. } = worded(cause);
            [low_hz, high_hz, loss_db, offset_ms]
        };
        assert_eq!(fields(comb(1)), [Some(50.0), Some(120.0), Some(9.0), None]);
        assert_eq!(fields(late(-1.0, -48.0)), [None, None, None, Some(-1.0)]);
        assert_eq!(fields(Cause::BassOffCentre { balance_db: 4.0, below_hz: 112.0 }), [None, Some(112.0), None, None]);
        let inverted = Cause::InvertedSource { loss_db: 3.0, level_share: 0.1 };
        for cause in [Cause::ChannelInverted { loss_db: 3.0 }, inverted, delayed(1.0)] {
            assert_eq!(fields(cause), [None, None, Some(3.0), None]);
        }
    }

    #[test]
    fn times_are_to_the_millisecond_and_never_minus_zero() {
        assert_eq!(format!("{:?}", worded(comb(0)).spans_s), "[[0.0, 1.235]]");
    }

    #[test]
    fn a_crowding_that_holds_goes_before_a_fault_that_is_over() {
        let mut layout = Layout::default();
        layout.faults.push(Fault::new(comb(0), Vec::new(), false));
        layout.linked.crowdings.push(Crowding {
            names: ["Flute", "Oboe"].map(String::from),
            place: Default::default(),
            range_hz: 500.0..2000.0,
            spans_s: Vec::new(),
            is_ongoing: true,
            source_id: None,
        });
        let titles: Vec<&str> = findings(&layout).iter().map(|finding| title(finding.kind)).collect();
        assert_eq!(titles, ["Crowded", "Cancels in mono"]);
    }
}
