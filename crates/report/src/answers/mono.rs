//! What do I lose in mono?

use panogram_analysis::parts::mono::{self, MonoChange};

use super::{Answer, Answers};
use crate::findings::VANISHES_DB;
use crate::readout;

/// A smaller change is not heard.
const MIN_SHOWN_DB: f32 = 0.5;
const MAX_SHOWN: usize = 8;
/// A pan alone, or unrelated channels, lose 3 dB at most. Beyond this the channels cancel.
const CANCELS_DB: f32 = 3.5;
/// A change that fills the bar, and one that is worth advice.
const FULL_DB: f32 = 6.0;
const ADVISED_DB: f32 = 2.0;

impl Answers<'_> {
    /// The parts that sink against the rest of the mix, worst first.
    pub fn mono(&self) -> Vec<Answer> {
        let answer = |MonoChange { part, change_db }: MonoChange| {
            let advice = if part.mono_loss_db > CANCELS_DB {
                "Its two sides cancel. Look for a widener, a delay or a flip on one side."
            } else if change_db > -ADVISED_DB {
                ""
            } else if part.width_deg > part.angle_deg.abs() {
                "If it must hold up in mono, narrow it."
            } else {
                "If it must hold up in mono, pan it in."
            };
            Answer {
                title: self.name(part.id),
                figure: if change_db <= -VANISHES_DB { "gone".to_owned() } else { readout::change(change_db) },
                size: (-change_db / FULL_DB).min(1.0),
                detail: format!("Mostly at {}.", readout::round_range(&part.lost_range_hz)),
                advice: advice.to_owned(),
                parts: vec![part.id],
                range_hz: Some(part.lost_range_hz),
                spans_s: Vec::new(),
            }
        };
        let sinking = mono::changes(self.layout).into_iter().take_while(|change| change.change_db <= -MIN_SHOWN_DB);
        sinking.take(MAX_SHOWN).map(answer).collect()
    }

    /// The sentence above that list.
    pub fn mono_summary(&self) -> String {
        let meters = &self.layout.meters;
        if meters.is_silent() {
            return "There is no sound to compare with mono.".to_owned();
        }
        let whole = format!("The whole mix {}", crate::findings::loses(meters.mono_loss_db));
        match self.mono().len() {
            0 => format!("{whole}, and no part sinks against the rest."),
            1 => format!("{whole}. One part sinks against the rest, by this much."),
            _ => format!("{whole}. These parts sink against the rest, by this much."),
        }
    }
}
