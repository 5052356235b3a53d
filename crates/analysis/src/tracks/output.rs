//! Turns the fitter's frames back into audio, in step with the mix that they were made of.

use std::collections::VecDeque;
use std::ops::Range;

use super::cells::{Grid, Pair};
use super::recent_audio::RecentAudio;
use super::transform::Transform;

/// An unbroken piece of the mix, with what the fit has made of it.
#[derive(Clone, Copy)]
pub struct Unmixed<'a> {
    /// The audio that was lost before it.
    pub gap_s: Option<f64>,
    pub mix: &'a [[f32; 2]],
    pub remainder: &'a [[f32; 2]],
    /// The image of the track that is soloed. Empty if none is.
    pub solo: &'a [[f32; 2]],
}

/// The overlap-add of one signal.
struct Synthesis {
    sums: [Vec<f32>; 2],
    hop: Vec<[f32; 2]>,
}

impl Synthesis {
    fn new(grid: Grid) -> Self {
        Self { sums: [vec![0.0; grid.frame], vec![0.0; grid.frame]], hop: Vec::new() }
    }

    /// Adds a frame, and takes out the hop that it completes.
    fn add(&mut self, transform: &mut Transform, frame: &Pair) {
        transform.add_inverse(frame, &mut self.sums);
        let length = self.sums[0].len();
        self.hop.clear();
        self.hop.extend(self.sums[0].iter().zip(&self.sums[1]).take(length / 2).map(|(&left, &right)| [left, right]));
        for sums in &mut self.sums {
            sums.copy_within(length / 2.., 0);
            sums[length / 2..].fill(0.0);
        }
    }
}

pub struct Output {
    grid: Grid,
    mix: Vec<[f32; 2]>,
    remainder: Synthesis,
    solo: Option<Synthesis>,
    /// How many frames of the mix have come in, and have gone out. The first hop is from before the mix began.
    pub taken: i64,
    given: i64,
    /// Each gap that lies ahead, with the frame that follows it.
    gaps: VecDeque<(i64, f64)>,
    /// The frame that followed the last gap that has gone out.
    last_cut: i64,
    pub has_ended: bool,
    /// The time of the next frame to go out.
    pub time_s: f64,
}

impl Output {
    pub fn new(grid: Grid, start_s: f64) -> Self {
        Self {
            grid,
            mix: Vec::new(),
            remainder: Synthesis::new(grid),
            solo: None,
            taken: 0,
            given: -(grid.hop() as i64),
            gaps: VecDeque::new(),
            last_cut: 0,
            has_ended: false,
            time_s: start_s,
        }
    }

    pub fn skip(&mut self, seconds: f64) {
        match self.gaps.back_mut().filter(|(frame, _)| *frame == self.taken) {
            Some((_, gap_s)) => *gap_s += seconds,
            None => self.gaps.push_back((self.taken, seconds)),
        }
    }

    /// Whether the audio is cut anywhere in this span, which counts from the start of the next frame.
    pub fn is_cut_in(&self, span: Range<i64>) -> bool {
        let cuts = self.gaps.iter().map(|&(frame, _)| frame).chain([self.last_cut]);
        cuts.chain(self.has_ended.then_some(self.taken)).any(|cut| span.contains(&(cut - self.given)))
    }

    pub fn is_drained(&self) -> bool {
        self.given >= self.taken
    }

    /// How much has come in and not yet gone out, gaps included.
    pub fn waiting_s(&self) -> f64 {
        let frames = (self.taken - self.given.max(0)).max(0) as usize;
        self.grid.seconds(frames) + self.gaps.iter().map(|(_, gap_s)| gap_s).sum::<f64>()
    }

    /// Makes the hop that began `age` samples ago in the `mix`.
    pub fn make(&mut self, transform: &mut Transform, mix: &RecentAudio, age: usize, frames: (&Pair, Option<&Pair>)) {
        let (remainder, solo) = frames;
        self.mix.resize(self.grid.hop(), [0.0; 2]);
        mix.copy(age, &mut self.mix);
        self.remainder.add(transform, remainder);
        match solo {
            Some(solo) => self.solo.get_or_insert_with(|| Synthesis::new(self.grid)).add(transform, solo),
            None => self.solo = None,
        }
    }

    /// Moves on by a hop. Returns its pieces, each with the gap before it, as ranges of the hop.
    pub fn advance(&mut self) -> Vec<(Option<f64>, Range<usize>)> {
        let first = self.given;
        self.given += self.grid.hop() as i64;
        let mut start = first.max(0);
        let end = self.given.min(self.taken);
        let mut pieces = Vec::new();
        while start < end {
            let gap_s = self.gaps.pop_front_if(|(frame, _)| *frame <= start).map(|(_, gap_s)| gap_s);
            self.last_cut = if gap_s.is_some() { start } else { self.last_cut };
            let cut = self.gaps.front().map_or(end, |&(frame, _)| frame.min(end));
            self.time_s += gap_s.unwrap_or(0.0) + self.grid.seconds((cut - start) as usize);
            pieces.push((gap_s, (start - first) as usize..(cut - first) as usize));
            start = cut;
        }
        pieces
    }

    pub fn piece(&self, gap_s: Option<f64>, span: Range<usize>) -> Unmixed<'_> {
        let solo = self.solo.as_ref().map_or(&[][..], |solo| &solo.hop[span.clone()]);
        Unmixed { gap_s, mix: &self.mix[span.clone()], remainder: &self.remainder.hop[span], solo }
    }
}
