//! How a mix differs from its reference, in words.

use std::collections::BTreeMap;

use crate::readout::{self, Readout};
use crate::reference::Place;
use crate::reference::changes::Changes;

/// One line for each change, or one to say that there is none. `names` are the user's, by source id.
pub fn lines(changes: &Changes, names: &BTreeMap<u32, String>, readout: &Readout) -> Vec<String> {
    let name = |id: u32| names.get(&id).cloned().unwrap_or_else(|| format!("source {id}"));
    let place = |place: &Place| {
        let delay = readout.unusual_delay(place.delay_ms).map(|delay| format!(" {delay}")).unwrap_or_default();
        format!("{}{delay}{}", readout.position(place.angle_deg), if place.inverted { " inverted" } else { "" })
    };
    let sound = |place: &Place| {
        format!("{}, {}", readout::share(place.level_share), readout::range(place.low_hz, place.high_hz))
    };

    let mut lines = Vec::new();
    for moved in &changes.moved {
        lines.push(format!("Moved: {}, from {} to {}", name(moved.source_id), place(&moved.from), place(&moved.to)));
    }
    for new in &changes.appeared {
        lines.push(format!("Appeared: {} at {} ({})", name(new.source_id), place(&new.place), sound(&new.place)));
    }
    for old in &changes.went {
        let name = if old.name.is_empty() { "the source" } else { &old.name };
        lines.push(format!("Went: {name} at {} ({})", place(old), sound(old)));
    }
    if lines.is_empty() {
        lines.push("No source moved, appeared or went".to_owned());
    }
    for width in &changes.width {
        lines.push(format!(
            "{}: {}, correlation {:+.2} against {:+.2}",
            if width.is_wider() { "Wider" } else { "Narrower" },
            readout::range(width.low_hz, width.high_hz),
            width.correlation,
            width.reference_correlation,
        ));
    }
    lines
}
