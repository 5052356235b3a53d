//! The answers as fields of a layout's JSON.

use panogram_analysis::layout::masking::{Masking, Remedy};
use panogram_analysis::layout::part::PartId;
use panogram_analysis::layout::section::Section;
use panogram_analysis::meters::signature::Signature;
use panogram_analysis::parts::mono::{self, MonoChange};
use serde::Serialize;

use super::Answers;
use crate::findings::to_the_millisecond;

#[derive(Serialize)]
pub struct JsonAnswers<'a> {
    masking: Vec<JsonMasking<'a>>,
    mono: Vec<JsonMono>,
    sections: Vec<JsonSection>,
    loudness_lufs: Option<f32>,
    true_peak_db: Option<f32>,
    clipped_samples: u64,
    clipped_s: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Signature::is_empty")]
    signature: &'a Signature,
}

#[derive(Serialize)]
struct JsonMasking<'a> {
    track: &'a str,
    by: &'a str,
    amount: f32,
    low_hz: f32,
    high_hz: f32,
    spans_s: Vec<[f64; 2]>,
    advice: String,
    remedy: JsonRemedy<'a>,
    amount_after: f32,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum JsonRemedy<'a> {
    Pan { track: &'a str, by_deg: f32 },
    Cut { track: &'a str, by_db: f32, low_hz: f32, high_hz: f32 },
}

#[derive(Serialize)]
struct JsonMono {
    name: String,
    /// Given for a source that no track explains.
    source_id: Option<u32>,
    change_db: f32,
    mono_loss_db: f32,
    low_hz: f32,
    high_hz: f32,
}

#[derive(Serialize)]
struct JsonSection {
    start_s: f64,
    end_s: f64,
    level_db: f32,
    balance_db: f32,
    correlation: f32,
    mono_loss_db: f32,
    width_deg: f32,
    parts: Vec<String>,
}

fn rounded(spans_s: &[[f64; 2]]) -> Vec<[f64; 2]> {
    spans_s.iter().map(|span_s| span_s.map(to_the_millisecond)).collect()
}

impl<'a> Answers<'a> {
    pub(crate) fn json(&self) -> JsonAnswers<'a> {
        let layout = self.layout;
        JsonAnswers {
            masking: layout.linked.maskings.iter().map(|masking| self.json_masking(masking)).collect(),
            mono: mono::changes(layout).into_iter().map(|change| self.json_mono(change)).collect(),
            sections: layout.sections.iter().map(|section| self.json_section(section)).collect(),
            loudness_lufs: layout.loudness.integrated_lufs,
            true_peak_db: layout.loudness.true_peak_db,
            clipped_samples: layout.loudness.clipped_samples,
            clipped_s: rounded(&layout.loudness.clipped_s),
            signature: &layout.signature,
        }
    }

    fn json_masking(&self, masking: &Masking) -> JsonMasking<'a> {
        let linked = &self.layout.linked;
        let by = linked.name(masking.cover.by);
        JsonMasking {
            track: linked.name(masking.track),
            by,
            amount: masking.cover.amount,
            low_hz: masking.range_hz.start,
            high_hz: masking.range_hz.end,
            spans_s: rounded(&masking.spans_s),
            advice: self.remedy(masking),
            remedy: match masking.remedy {
                Remedy::Pan { track, by_deg } => JsonRemedy::Pan { track: linked.name(track), by_deg },
                Remedy::Cut { ref range_hz, by_db } => {
                    JsonRemedy::Cut { track: by, by_db, low_hz: range_hz.start, high_hz: range_hz.end }
                }
            },
            amount_after: masking.amount_after,
        }
    }

    fn json_mono(&self, MonoChange { part, change_db }: MonoChange) -> JsonMono {
        JsonMono {
            name: self.name(part.id),
            source_id: if let PartId::Source(id) = part.id { Some(id) } else { None },
            change_db,
            mono_loss_db: part.mono_loss_db,
            low_hz: part.lost_range_hz.start,
            high_hz: part.lost_range_hz.end,
        }
    }

    fn json_section(&self, section: &Section) -> JsonSection {
        let [start_s, end_s] = section.span_s.map(to_the_millisecond);
        JsonSection {
            start_s,
            end_s,
            level_db: section.meters.level_db,
            balance_db: section.meters.balance_db,
            correlation: section.meters.correlation,
            mono_loss_db: section.meters.mono_loss_db,
            width_deg: section.width_deg,
            parts: self.parts_in(section),
        }
    }
}
