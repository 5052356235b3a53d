//! A decoded packet.

#[derive(Default)]
pub struct Audio {
    pub sample_rate_hz: u32,
    /// The samples of each channel.
    pub planes: Vec<Vec<f32>>,
}

impl Audio {
    pub fn frames(&self) -> usize {
        self.planes.first().map_or(0, Vec::len)
    }

    /// Deinterleaves frames into `channels` planes.
    pub(super) fn fill<T>(
        &mut self,
        frames: std::slice::ChunksExact<T>,
        channels: usize,
        sample: impl Fn(&[T], usize) -> f32,
    ) {
        self.planes.resize(channels, Vec::new());
        for (channel, plane) in self.planes.iter_mut().enumerate() {
            plane.clear();
            plane.extend(frames.clone().map(|frame| sample(frame, channel)));
        }
    }
}
