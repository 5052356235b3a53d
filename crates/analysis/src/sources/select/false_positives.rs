//! The false-positive classes: the ways in which a candidate can be wrong, and the features that predict each.

use super::features::Feature::{self, *};

/// One explanation of a candidate other than a source at its position.
pub struct FalsePositiveClass {
    /// What it is called in the manual.
    pub name: &'static str,
    /// The features that are expected to raise its odds ...
    pub rises_with: &'static [Feature],
    /// ... and to lower them. The fit starts from these signs.
    pub falls_with: &'static [Feature],
}

impl FalsePositiveClass {
    /// In the order of their coefficients.
    pub fn features(&self) -> impl Iterator<Item = Feature> {
        self.rises_with.iter().chain(self.falls_with).copied()
    }
}

/// Each class is one term of the sum in equation 22.
pub const FALSE_POSITIVE_CLASSES: [FalsePositiveClass; 11] = [
    FalsePositiveClass {
        name: "a lump in the background",
        rises_with: &[Resolution, Shoulder, BandDisagreement, SmearedRow],
        falls_with: &[Share, InformationRatio, Hard, Centre, Body, Moving],
    },
    FalsePositiveClass {
        name: "a few vague patches",
        rises_with: &[Resolution],
        falls_with: &[Evidence, Hard, Certainty],
    },
    FalsePositiveClass {
        name: "a direction that a codec made",
        rises_with: &[TrebleRow, Hard, Narrowness, BandDisagreement],
        falls_with: &[Level, Membership, Resolution, BandLevel],
    },
    FalsePositiveClass {
        name: "treble that a codec made mono",
        rises_with: &[Centre, InformationRatio],
        falls_with: &[Body, BandLevel],
    },
    FalsePositiveClass {
        name: "partials that fit a delay by chance",
        rises_with: &[OutOfPhase, Narrowness, BandDisagreement, SharedAngle, Width],
        falls_with: &[Share, Elongation, BandLevel],
    },
    FalsePositiveClass {
        name: "the edge of a long delay",
        rises_with: &[DelayEdge, InformationRatio, Hard],
        falls_with: &[],
    },
    FalsePositiveClass {
        name: "a real source at the wrong angle",
        rises_with: &[Width, Shoulder, SegmentDisagreement],
        falls_with: &[Hard, Centre, Elongation, Level],
    },
    FalsePositiveClass {
        name: "the turning point of an auto-pan",
        rises_with: &[Elongation, SmearedRow, Width],
        falls_with: &[Centre, Hard, InformationRatio, Certainty],
    },
    FalsePositiveClass {
        name: "still sounds that line up",
        rises_with: &[Moving, BandDisagreement, Narrowness, BandLevel],
        falls_with: &[Travel, Brevity, Membership],
    },
    FalsePositiveClass {
        name: "a partial of a wide pad",
        rises_with: &[PartialRow, Hard],
        falls_with: &[Membership, Share],
    },
    FalsePositiveClass { name: "a click", rises_with: &[Brevity, InformationRatio], falls_with: &[] },
];
