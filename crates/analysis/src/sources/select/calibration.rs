//! Written by `cargo xtask calibrate`. `docs/model.md` says what it is fitted to.

/// For each false-positive class, the intercept and then the coefficient of each of its features.
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
pub const COEFFICIENTS: [&[f32]; 11] = [
    &[
          -2.94, // The odds of a lump in the background
           0.28, // Resolution
           5.35, // Shoulder
           0.74, // BandDisagreement
           4.75, // SmearedRow
          -1.09, // Share
          -3.82, // InformationRatio
          -4.46, // Hard
          -3.29, // Centre
          -0.42, // Body
          -4.87, // Moving
    ],
    &[
           2.37, // The odds of a few vague patches
           3.74, // Resolution
          -1.27, // Evidence
          -4.07, // Hard
          -2.66, // Certainty
    ],
    &[
          -5.07, // The odds of a direction that a codec made
           2.14, // TrebleRow
           2.41, // Hard
           2.53, // Narrowness
           0.57, // BandDisagreement
          -0.69, // Level
          -3.96, // Membership
          -1.50, // Resolution
          -0.15, // BandLevel
    ],
    &[
         -21.80, // The odds of treble that a codec made mono
           2.92, // Centre
          11.27, // InformationRatio
          -1.37, // Body
          -1.32, // BandLevel
    ],
    &[
         -11.75, // The odds of partials that fit a delay by chance
           6.22, // OutOfPhase
           5.88, // Narrowness
           0.39, // BandDisagreement
           4.83, // SharedAngle
           1.00, // Width
          -0.83, // Share
          -1.37, // Elongation
          -0.68, // BandLevel
    ],
    &[
         -17.97, // The odds of the edge of a long delay
           9.26, // DelayEdge
           7.87, // InformationRatio
           4.52, // Hard
    ],
    &[
         -15.00, // The odds of a real source at the wrong angle
           7.31, // Width
           4.20, // Shoulder
           0.45, // SegmentDisagreement
          -2.11, // Hard
          -5.58, // Centre
          -5.72, // Elongation
          -0.31, // Level
    ],
    &[
          -1.39, // The odds of the turning point of an auto-pan
           2.67, // Elongation
           5.34, // SmearedRow
           2.07, // Width
          -3.72, // Centre
          -3.91, // Hard
          -3.97, // InformationRatio
          -4.24, // Certainty
    ],
    &[
          -3.85, // The odds of still sounds that line up
          15.13, // Moving
           1.49, // BandDisagreement
           9.47, // Narrowness
           1.67, // BandLevel
          -0.70, // Travel
          -8.58, // Brevity
          -6.50, // Membership
    ],
    &[
         -10.16, // The odds of a partial of a wide pad
           8.94, // PartialRow
           2.22, // Hard
          -3.22, // Membership
          -0.59, // Share
    ],
    &[
         -11.13, // The odds of a click
           8.86, // Brevity
           2.17, // InformationRatio
    ],
];
