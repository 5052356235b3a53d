//! About a second of audio, as the meters read it.

use super::offset::ChannelTiming;
use super::thirds::Thirds;

pub struct Passage {
    pub span_s: [f64; 2],
    /// Mean powers.
    pub thirds: Thirds,
    pub timing: ChannelTiming,
}

impl Passage {
    pub fn length_s(&self) -> f64 {
        self.span_s[1] - self.span_s[0]
    }

    /// The powers times the length, which add up over passages.
    pub fn energies(&self) -> Thirds {
        Thirds(self.thirds.0.map(|band| band.scaled(self.length_s())))
    }
}
