//! Does the chorus open up?

use panogram_analysis::layout::part::Part;
use panogram_analysis::layout::section::Section;
use panogram_dsp::spans::covered_share;

use super::Answers;
use crate::reference::width;
use crate::{readout, text};

/// A part plays in a section if it is heard for this part of it.
const MIN_PLAYED_SHARE: f64 = 0.3;
/// Smaller differences between two sections are not heard.
const SAME_DB: f32 = 0.5;
const SAME_WIDTH_DEG: f32 = 2.0;
const SAME_BALANCE_DB: f32 = 1.0;
const MAX_NAMED: usize = 6;

impl Answers<'_> {
    /// The names of the parts that play in a section, the loudest of the song first.
    pub fn parts_in(&self, section: &Section) -> Vec<String> {
        let mut parts: Vec<Part> = self.layout.parts();
        parts.retain(|part| covered_share(&[section.span_s], part.active_s) >= MIN_PLAYED_SHARE);
        parts.sort_by(|a, b| b.level_share.total_cmp(&a.level_share));
        parts.iter().map(|part| self.name(part.id)).collect()
    }

    /// The indexes of the two sections to compare unless the user chooses: the biggest lift into a loud section, which
    /// is where a chorus usually begins.
    pub fn usual_pair(&self) -> Option<[usize; 2]> {
        let sections = &self.layout.sections;
        let level_db = |index: usize| sections[index].meters.level_db;
        // A lift counts up to 3 dB, so that the end of a quiet intro does not win.
        let score = |&index: &usize| level_db(index) + (level_db(index) - level_db(index - 1)).min(3.0);
        (1..sections.len()).max_by(|a, b| score(a).total_cmp(&score(b))).map(|index| [index - 1, index])
    }

    /// Sentences on how the second section differs from the first. Both indexes must exist.
    pub fn compare_sections(&self, pair: [usize; 2]) -> Vec<String> {
        let [from, to] = pair.map(|index| &self.layout.sections[index]);
        let widths = format!("{:.0}° against {:.0}°", to.width_deg, from.width_deg);
        let width = match to.width_deg - from.width_deg {
            SAME_WIDTH_DEG.. => format!("is wider than section {}, {widths}", pair[0] + 1),
            change_deg if change_deg <= -SAME_WIDTH_DEG => {
                format!("is narrower than section {}, {widths}", pair[0] + 1)
            }
            _ => format!("is about as wide as section {}, {widths}", pair[0] + 1),
        };
        let change_db = to.meters.level_db - from.meters.level_db;
        let level = if change_db.abs() < SAME_DB { "as loud".to_owned() } else { readout::louder(change_db) };
        let mut lines = vec![format!("Section {} {width}, and {level}.", pair[1] + 1)];
        if (to.meters.balance_db - from.meters.balance_db).abs() >= SAME_BALANCE_DB {
            let [before, after] = [from, to].map(|section| readout::balance(section.meters.balance_db));
            lines.push(format!("Its balance is {after}, against {before}."));
        }
        lines.extend(width::changes(&width::by_band(&to.bands, &[&from.bands])).iter().map(|it| format!("{it}.")));
        let [before, after] = [from, to].map(|section| self.parts_in(section));
        for (verb, names, others) in [("Coming in", &after, &before), ("Dropping out", &before, &after)] {
            let changed: Vec<String> = names.iter().filter(|name| !others.contains(name)).cloned().collect();
            lines.extend((!changed.is_empty()).then(|| format!("{verb}: {}.", text::list(&changed, MAX_NAMED))));
        }
        lines
    }
}
