//! The public type for a finding.

use panogram_analysis::FindingKind;
use panogram_report::findings;
use serde::Serialize;

/// Something that may need fixing. A healthy mix has none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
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
    pub(super) fn of(finding: findings::Finding) -> Self {
        let findings::Finding {
            kind,
            source_id,
            message,
            advice,
            spans_s,
            ongoing,
            low_hz,
            high_hz,
            loss_db,
            offset_ms,
            tracks,
        } = finding;
        Self { kind, source_id, message, advice, spans_s, ongoing, low_hz, high_hz, loss_db, offset_ms, tracks }
    }
}
