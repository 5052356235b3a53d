//! How a mix differs from its reference, in words.

use crate::answers::Answers;
use crate::reference::Place;
use crate::reference::changes::Changes;
use crate::reference::tracks::{Fate, LOUDER_DB, TrackChange};
use crate::{readout, text};

impl Changes {
    /// Such as `Against old.wav`.
    pub fn title(&self) -> String {
        format!("Against {}", text::list(&[std::slice::from_ref(&self.name), &self.others].concat(), 3))
    }
}

impl Answers<'_> {
    /// One line for each change, or one to say that there is none.
    pub fn changes(&self, changes: &Changes) -> Vec<String> {
        let mut lines = match changes.same_song {
            Some(false) => vec!["A different song, so only width, balance and loudness are compared".to_owned()],
            _ => self.revisions(changes),
        };
        lines.extend(changes.width.iter().map(ToString::to_string));
        if changes.same_song == Some(false) && changes.width.is_empty() {
            lines.push("About as wide in every range".to_owned());
        }
        let louder_db = changes.loudness_change_db.filter(|by_db| by_db.abs() >= LOUDER_DB);
        lines.extend(
            louder_db.map(|by_db| format!("The whole mix is {} than {}", readout::louder(by_db), changes.name)),
        );
        lines
    }

    fn revisions(&self, changes: &Changes) -> Vec<String> {
        let mut lines = Vec::from_iter(changes.swapped.then(|| "Left and right are swapped".to_owned()));
        lines.extend(changes.tracks.iter().filter_map(|track| self.track_change(track, changes.swapped)));
        lines.extend(self.source_changes(changes));
        if lines.is_empty() {
            lines.push(
                if changes.is_by_name { "No track changed" } else { "No source moved, appeared or went" }.to_owned(),
            );
        }
        if changes.is_by_name && changes.gain_db.is_none() {
            lines.push("Levels are compared once the same stretch of the song has been heard".to_owned());
        }
        lines
    }

    fn track_change(&self, track: &TrackChange, is_swapped: bool) -> Option<String> {
        let (name, angle_deg) = (&track.name, track.angle_deg?);
        let place = self.readout.position(angle_deg);
        let moved = track.angle_change_deg.filter(|_| track.has_moved() && !(is_swapped && track.is_mirrored()));
        let news = [
            moved.map(|by_deg| format!("moved from {} to {place}", self.readout.position(angle_deg - by_deg))),
            track.new_level_db().map(readout::louder),
            track.new_width_deg().map(|by| format!("{:.0}° {}", by.abs(), if by < 0.0 { "narrower" } else { "wider" })),
            track.polarity_changed.then(|| "one side flipped".to_owned()),
        ];
        let news: Vec<String> = news.into_iter().flatten().collect();
        match track.change {
            Fate::New => Some(format!("{name}: new, at {place}")),
            Fate::Gone => Some(format!("{name}: gone from {place}")),
            Fate::Changed => (!news.is_empty()).then(|| format!("{name}: {}", news.join(", "))),
        }
    }

    /// Where tracks are compared by name, only the sources that no track explains are left to tell of.
    fn source_changes(&self, changes: &Changes) -> Vec<String> {
        let is_told = |id: u32| !changes.is_by_name || self.layout.linked.at_source(id).next().is_none();
        let was_told = |place: &Place| !changes.is_by_name || place.name.is_empty();
        let name = |id: u32| self.names.get(&id).cloned().unwrap_or_else(|| format!("source {id}"));
        let place = |place: &Place| {
            let delay = self.readout.unusual_delay(place.delay_ms).map(|delay| format!(" {delay}")).unwrap_or_default();
            format!(
                "{}{delay}{}",
                self.readout.position(place.angle_deg),
                if place.inverted { " inverted" } else { "" }
            )
        };
        let sound = |place: &Place| {
            format!("{}, {}", readout::share(place.level_share), readout::range(place.low_hz, place.high_hz))
        };

        let mut lines = Vec::new();
        for moved in changes.moved.iter().filter(|it| is_told(it.source_id) && !(changes.swapped && it.is_mirrored())) {
            lines.push(format!(
                "Moved: {}, from {} to {}",
                name(moved.source_id),
                place(&moved.from),
                place(&moved.to)
            ));
        }
        for new in changes.appeared.iter().filter(|new| is_told(new.source_id)) {
            lines.push(format!("Appeared: {} at {} ({})", name(new.source_id), place(&new.place), sound(&new.place)));
        }
        for old in changes.went.iter().filter(|old| was_told(old)) {
            let name = if old.name.is_empty() { "the source" } else { &old.name };
            lines.push(format!("Went: {name} at {} ({})", place(old), sound(old)));
        }
        lines
    }
}
