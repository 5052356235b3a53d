//! A pinned mix: a before, to compare the present with in one sitting.
//!
//! A track's level depends on what it plays, so the pin remembers each track at each place in the song, and compares
//! only like with like. The editor's thread uses it.

use panogram_analysis::Layout;
use panogram_report::reference::Place;
use panogram_report::reference::changes::Changes;
use panogram_report::reference::tracks::TrackReading;

use crate::timeline::Timeline;

/// A track's figures remember a few seconds, so two hearings are alike only if they began alike this long before.
const LEAD_IN_S: f64 = 6.0;
/// Half the time between two layouts, and a little more. A lead-in may be further off.
const SAME_PLACE_S: f64 = 0.15;
const SAME_LEAD_IN_S: f64 = 0.5;
/// The differences are means over this many layouts, 3 s.
const COMPARED_LAYOUTS: usize = 12;

/// A track's angle, width and level.
type Figures = [f32; 3];

/// One layout's playing tracks, by id.
struct Hearing {
    host_s: f64,
    lead_in_host_s: f64,
    tracks: Vec<(u32, Figures)>,
}

pub struct Pin {
    /// When it was set, and how often the timeline had been cleared by then.
    time_s: f64,
    clears: u32,
    sources: Vec<Place>,
    tracks: Vec<(u32, TrackReading)>,
    /// Newest first.
    hearings: Vec<Hearing>,
}

impl Hearing {
    fn of(layout: &Layout, timeline: &Timeline) -> Option<Self> {
        let playing = layout.linked.tracks.iter().filter(|track| !track.is_resting());
        let tracks = playing.filter_map(|track| {
            let (place, image) = track.status.place().zip(track.image.as_deref())?;
            Some((track.id, [place.angle_deg, place.width_deg, image.meters.level_db]))
        });
        let lead_in_s = Some(layout.time_s - LEAD_IN_S).filter(|&time_s| Some(time_s) >= timeline.record.start_s)?;
        let (host_s, lead_in_host_s) = timeline.host_s(layout.time_s).zip(timeline.host_s(lead_in_s))?;
        Some(Self { host_s, lead_in_host_s, tracks: tracks.collect() })
    }

    fn figures(&self, id: u32) -> Option<Figures> {
        self.tracks.iter().find(|(own, _)| *own == id).map(|&(_, figures)| figures)
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.host_s - other.host_s).abs() < SAME_PLACE_S
            && (self.lead_in_host_s - other.lead_in_host_s).abs() < SAME_LEAD_IN_S
    }
}

impl Pin {
    /// Pins the mix as it was up to `time_s`.
    pub fn of(timeline: &Timeline, time_s: f64) -> Option<Self> {
        let layouts = timeline.moments_until(time_s).map(|moment| &*moment.layout);
        let newest = layouts.clone().next()?;
        Some(Self {
            time_s: newest.time_s,
            clears: timeline.clears,
            sources: Place::all_of(newest),
            tracks: newest.linked.tracks.iter().map(|track| (track.id, TrackReading::of(track))).collect(),
            hearings: layouts.filter_map(|layout| Hearing::of(layout, timeline)).collect(),
        })
    }

    /// How the mix at `time_s` differs.
    pub fn changes(&self, timeline: &Timeline, time_s: f64) -> Option<Changes> {
        let layouts = timeline.moments_until(time_s).map(|moment| &*moment.layout);
        let now = layouts.clone().next()?;
        let later = layouts.take_while(|layout| timeline.clears != self.clears || layout.time_s > self.time_s);
        let paired = |after: Hearing| Some((self.hearings.iter().find(|before| before.is_like(&after))?, after));
        let pairs: Vec<_> = later.filter_map(|it| paired(Hearing::of(it, timeline)?)).take(COMPARED_LAYOUTS).collect();

        let mut before = self.tracks.clone();
        let mut after: Vec<_> = now.linked.tracks.iter().map(|track| (track.id, TrackReading::of(track))).collect();
        before.iter_mut().chain(&mut after).for_each(|it| it.1.forget_what_the_passage_decides());
        for (old_id, old) in &mut before {
            let Some((new_id, new)) = after.iter_mut().find(|(_, new)| new.name == old.name) else { continue };
            let both = pairs.iter().filter_map(|(then, now)| Some([then.figures(*old_id)?, now.figures(*new_id)?]));
            let both: Vec<[Figures; 2]> = both.collect();
            for (side, track) in [old, new].into_iter().enumerate().filter(|_| !both.is_empty()) {
                let mean =
                    |figure: usize| Some(both.iter().map(|it| it[side][figure]).sum::<f32>() / both.len() as f32);
                // A point is where it is now, whatever it plays.
                if track.width_deg.is_none() {
                    (track.angle_deg, track.width_deg) = (mean(0), mean(1));
                }
                track.level_db = mean(2);
            }
        }
        let mut changes = Changes { name: "the pin".to_owned(), ..Changes::default() };
        changes.pair_sources(&self.sources, now.sources.iter().chain(&now.resting));
        let [before, after] = [before, after].map(|tracks| Vec::from_iter(tracks.into_iter().map(|(_, track)| track)));
        changes.pair_tracks(&before, &after, false);
        Some(changes)
    }
}
