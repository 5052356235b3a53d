//! What do I lose in mono?

use panogram_analysis::layout::part::Part;
use panogram_analysis::parts::mono::{self, MonoChange};

use super::{Answer, Answers};
use crate::findings::VANISHES_DB;
use crate::readout;

/// A smaller change is not heard.
const MIN_SHOWN_DB: f32 = 0.5;
const MAX_SHOWN: usize = 8;
/// A pan alone, or unrelated channels, lose 3 dB at most. Beyond this the channels cancel.
const CANCELS_DB: f32 = 3.5;
/// They also cancel if a part loses this much more than its pan and its width explain, as a delayed one does.
const UNEXPLAINED_DB: f32 = 1.5;
/// A change that fills the bar, and one that is worth advice.
const FULL_DB: f32 = 6.0;
const ADVISED_DB: f32 = 2.0;

impl Answers<'_> {
    /// The parts that sink against the rest of the mix, worst first.
    pub fn mono(&self) -> Vec<Answer> {
        let answer = |MonoChange { part, change_db }: MonoChange| Answer {
            title: self.name(part.id),
            figure: if change_db <= -VANISHES_DB { "gone".to_owned() } else { readout::change(change_db) },
            size: (-change_db / FULL_DB).min(1.0),
            detail: format!("Mostly at {}.", readout::round_range(&part.lost_range_hz)),
            advice: advice(&part, change_db).to_owned(),
            parts: vec![part.id],
            range_hz: Some(part.lost_range_hz),
            spans_s: Vec::new(),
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

fn advice(part: &Part, change_db: f32) -> &'static str {
    let [centred, narrow] = [part.angle_deg, part.width_deg].map(|deg| (2.0 * deg).to_radians().cos());
    let explained_db = -10.0 * (0.5 + 0.5 * centred * narrow).log10();
    if part.mono_loss_db > CANCELS_DB.min(explained_db + UNEXPLAINED_DB) {
        "Its two sides cancel. Look for a widener, a delay or a flip on one side."
    } else if change_db > -ADVISED_DB {
        ""
    } else if part.width_deg > part.angle_deg.abs() {
        "If it must hold up in mono, narrow it."
    } else {
        "If it must hold up in mono, pan it in."
    }
}

#[cfg(test)]
mod tests {
    use panogram_analysis::layout::part::PartId;

    use super::*;

    #[test]
    fn the_same_loss_gets_the_advice_that_fits_its_cause() {
        for (angle_deg, width_deg, words) in
            [(-45.0, 0.0, "pan it in"), (2.0, 44.0, "narrow it"), (21.0, 1.0, "a delay")]
        {
            let part = Part {
                id: PartId::Source(1),
                angle_deg,
                width_deg,
                level_share: 0.1,
                mono_loss_db: 3.0,
                range_hz: 200.0..2000.0,
                lost_range_hz: 200.0..2000.0,
                active_s: &[],
            };
            assert!(advice(&part, -2.5).contains(words), "{angle_deg}°, {width_deg}° wide");
        }
    }
}
