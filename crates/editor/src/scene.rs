//! What one frame shows: the present moment, or everything since Reset.

use std::collections::BTreeMap;

use egui::Color32;
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::readings::Reading;
use panogram_analysis::layout::track::LinkedTrack;
use panogram_analysis::pictures::detail::Maps;
use panogram_analysis::sources::locator::Dot;
use panogram_analysis::{Layout, Method, Source};
use panogram_live::Listen;
use panogram_live::link::InstanceCounts;
use panogram_live::timeline::{Status, Timeline};
use panogram_report::answers::Answers;
use panogram_report::readout::{self, Readout};
use panogram_report::reference::Place;

use crate::comparisons::Comparisons;
use crate::parts::ShownPart;
use crate::state::SavedState;

pub const FAULT: &str = "Restarted after a fault. The audio was not affected.";
/// For this long after the signal starts, an empty list only means that the analysis is still settling.
pub const SETTLING_S: f64 = 4.0;
/// The opacity of a resting part, and of any part while another is lit.
const RESTING_OPACITY: f32 = 0.3;
const UNLIT_OPACITY: f32 = 0.3;

/// What the user is pointing at, and has chosen.
#[derive(Clone, Default)]
pub struct Attention {
    pub selected: Option<PartId>,
    pub hovered: Vec<PartId>,
    pub hovered_range_hz: Option<[f32; 2]>,
    /// The span of the finding that the user jumped to.
    pub span_s: Option<[f64; 2]>,
    /// The times of the two sections that the user has chosen to compare, the latest choice last.
    pub sections_s: Vec<f64>,
    pub listening: Option<Listen>,
    /// A control is held, but the host's output may not be changed now.
    pub is_refused: bool,
}

/// Everything that the views draw from.
pub struct Scene<'a> {
    pub timeline: &'a Timeline,
    /// The moment shown: the newest, unless frozen.
    pub time_s: f64,
    pub layout: Option<&'a Layout>,
    /// Playing or resting, from left to right.
    pub sources: Vec<&'a Source>,
    pub meters: Reading,
    pub cloud: &'a [Dot],
    pub maps: Option<&'a Maps>,
    pub scope: &'a [[f32; 2]],
    pub status: Status,
    pub state: &'a SavedState,
    pub readout: Readout,
    /// By source id: the user's name for it, or else its tracks'.
    pub names: BTreeMap<u32, String>,
    pub tracks: &'a [LinkedTrack],
    pub parts: Vec<ShownPart>,
    /// The parts that every view marks, while it dims the others.
    pub lit: Vec<PartId>,
    /// The other instances, in a host.
    pub instance_counts: Option<InstanceCounts>,
    pub comparisons: Comparisons,
    /// Whether the reference's audio is in memory.
    pub can_play_reference: bool,
    pub attention: Attention,
    pub is_frozen: bool,
    pub is_bypassed: bool,
    pub editor_faults: u32,
    /// For a picture: the title that replaces the controls.
    pub caption: Option<&'a str>,
}

impl<'a> Scene<'a> {
    pub fn new(timeline: &'a Timeline, time_s: f64, status: Status, state: &'a SavedState) -> Self {
        let mut scene = Self {
            timeline,
            time_s,
            layout: None,
            sources: Vec::new(),
            meters: Reading::default(),
            cloud: &[],
            maps: None,
            scope: &[],
            status,
            state,
            readout: state.readout(status.sample_rate_hz),
            names: BTreeMap::new(),
            tracks: &[],
            parts: Vec::new(),
            lit: Vec::new(),
            instance_counts: None,
            comparisons: Comparisons::default(),
            can_play_reference: false,
            attention: Attention::default(),
            is_frozen: false,
            is_bypassed: false,
            editor_faults: 0,
            caption: None,
        };
        if state.since_reset {
            scene.show_record();
        } else {
            scene.show_moment();
        }
        scene.sources.extend(scene.layout.into_iter().flat_map(|layout| layout.sources.iter().chain(&layout.resting)));
        scene.sources.sort_by(|a, b| a.angle_deg.total_cmp(&b.angle_deg));
        if let Some(layout) = scene.layout {
            scene.names = panogram_report::tracks::track_names(layout);
            scene.tracks = &layout.linked.tracks;
        }
        scene
    }

    /// Completes the scene, once the user's names are among the others.
    pub fn attend(&mut self, attention: Attention) {
        self.parts
            .extend(self.layout.into_iter().flat_map(|it| ShownPart::all(it, &self.names, &self.timeline.palette)));
        self.attention = attention;
        let Attention { hovered, selected, .. } = &self.attention;
        let choices = [Vec::from_iter(self.listened_id()), hovered.clone(), Vec::from_iter(*selected)];
        let with_members =
            |part: &ShownPart| Vec::from_iter(part.members.iter().copied().map(PartId::Track).chain([part.id]));
        let shown =
            |ids: Vec<PartId>| Vec::from_iter(ids.into_iter().filter_map(|id| self.part(id)).flat_map(with_members));
        self.lit = choices.into_iter().map(shown).find(|ids| !ids.is_empty()).unwrap_or_default();
    }

    fn show_record(&mut self) {
        let record = &self.timeline.record;
        self.layout = record.layout.as_ref();
        if let Some(layout) = self.layout {
            self.time_s = layout.time_s;
            self.meters = layout.meters;
        }
        self.cloud = &record.overview.cloud.items;
        self.maps = Some(&record.overview.maps);
        self.scope = &record.overview.frames.items;
    }

    fn show_moment(&mut self) {
        let timeline = self.timeline;
        self.layout = timeline.moments_until(self.time_s).next().map(|moment| &*moment.layout);
        self.meters = timeline.column_at(self.time_s).map(|column| column.meters).unwrap_or_default();
        if let Some(backdrop) = timeline.backdrop_at(self.time_s) {
            self.cloud = &backdrop.cloud;
            self.maps = Some(&backdrop.maps);
            self.scope = &backdrop.scope;
        }
        if self.time_s >= timeline.span_s()[1] {
            self.scope = &timeline.scope;
        }
    }

    /// The answers for what is shown.
    pub fn answers(&self) -> Option<Answers<'_>> {
        Some(Answers { layout: self.layout?, names: &self.names, readout: &self.readout })
    }

    /// The answers for everything since Reset, whatever is shown.
    pub fn whole_answers(&self) -> Option<Answers<'_>> {
        Some(Answers { layout: self.timeline.record.layout.as_ref()?, names: &self.names, readout: &self.readout })
    }

    /// The indexes of the sections to compare, in order: the user's two, or one and its neighbour, or the usual pair.
    pub fn compared_sections(&self) -> Option<[usize; 2]> {
        let answers = self.whole_answers()?;
        let sections = &answers.layout.sections;
        let index_at = |&time_s: &f64| sections.iter().position(|section| time_s < section.span_s[1]);
        let mut chosen: Vec<usize> = self.attention.sections_s.iter().filter_map(index_at).collect();
        chosen.sort_unstable();
        chosen.dedup();
        match chosen[..] {
            [first, second] => Some([first, second]),
            [only] if sections.len() > 1 => Some([only.max(1) - 1, only.max(1)]),
            _ => answers.usual_pair(),
        }
    }

    /// Changes whenever the layout, the cloud or the maps do.
    pub fn revision(&self) -> impl std::hash::Hash + use<> {
        (self.timeline.revision, self.state.since_reset, self.layout.map(|layout| layout.time_s.to_bits()))
    }

    /// Only the default method makes the measurements that the sharp pictures are drawn from.
    pub fn is_sharp(&self) -> bool {
        !self.state.shows_power && self.state.analysis.method == Method::Default
    }

    /// Whether the plots draw the tracks' own images.
    pub fn shows_tracks(&self) -> bool {
        !self.state.shows_power && !self.tracks.is_empty()
    }

    /// From the first audio since Reset to the newest.
    pub fn record_span_s(&self) -> [f64; 2] {
        let record = &self.timeline.record;
        let start_s = record.start_s.unwrap_or(0.0);
        [start_s, record.layout.as_ref().map_or(start_s, |layout| layout.time_s)]
    }

    pub fn source(&self, id: u32) -> Option<&'a Source> {
        self.sources.iter().copied().find(|source| source.id == id)
    }

    pub fn track(&self, id: u32) -> Option<&'a LinkedTrack> {
        self.layout?.linked.track(id)
    }

    pub fn part(&self, id: PartId) -> Option<&ShownPart> {
        self.parts.iter().find(|part| part.id == id)
    }

    pub fn name(&self, id: PartId) -> &str {
        self.part(id).map_or("a part that has gone", |part| &part.name)
    }

    pub fn listened_id(&self) -> Option<PartId> {
        match self.attention.listening.as_ref()? {
            Listen::Source { sources, .. } => Some(PartId::Source(sources[0].id)),
            Listen::Track { id, .. } => Some(PartId::Track(*id)),
            Listen::Filter(_) | Listen::Reference(_) => None,
        }
    }

    /// Since Reset, a part that rests now is shown like any other.
    pub fn is_resting(&self, part: &ShownPart) -> bool {
        part.last_heard_s.is_some() && !self.state.since_reset
    }

    /// A part is dimmed while it rests or fades, or while another is lit.
    pub fn opacity(&self, part: &ShownPart) -> f32 {
        let opacity = match self.lit.contains(&part.id) {
            true => 1.0,
            false if !self.lit.is_empty() => UNLIT_OPACITY,
            false if self.is_resting(part) => RESTING_OPACITY,
            false => 1.0,
        };
        opacity * part.fading.unwrap_or(1.0)
    }

    pub fn colour(&self, part: &ShownPart) -> Color32 {
        part.colour.gamma_multiply(self.opacity(part))
    }

    /// The reference's sources, unless they are those of a different song.
    pub fn reference_places(&self) -> &[Place] {
        let is_other_song = self.comparisons.reference.as_ref().is_some_and(|changes| changes.same_song == Some(false));
        self.state.reference.as_ref().filter(|_| !is_other_song).map_or(&[], |reference| &reference.sources)
    }

    /// A time as the host's clock or bars, or else as how long ago it was.
    pub fn time_text(&self, time_s: f64) -> String {
        let bar = self.timeline.clock_at(time_s).and_then(|clock| clock.bar(time_s));
        match (bar.filter(|_| self.state.time_in_bars), self.timeline.host_s(time_s)) {
            (Some(bar), _) => format!("bar {}", (bar + 1.001).floor()),
            (None, Some(host_s)) => readout::clock(host_s),
            (None, None) => readout::clock(time_s - self.timeline.span_s()[1]),
        }
    }

    /// Whether the signal has only just begun.
    pub fn is_settling(&self) -> bool {
        let mut sounding =
            self.timeline.moments_until(self.time_s).take_while(|moment| !moment.layout.meters.is_silent());
        self.caption.is_none() && !sounding.any(|moment| moment.layout.time_s < self.time_s - SETTLING_S)
    }
}
