//! The player thread, which loops a recording through the live analysis in real time, as a host's audio thread would.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use panogram_editor::deck::{PlayerState, Song};
use panogram_live::{Tap, Transport};
use parking_lot::Mutex;

use super::speaker::Speaker;
use super::spool::{BLOCK_FRAMES, Spool};
use crate::cli::console::remark;

/// The player may be this far ahead of its clock, which lets it fill a device's buffer. After a
/// suspend it carries on from there, and does not race to catch up.
const SLACK: Duration = Duration::from_millis(200);
/// The player's top speed, against real time. A device paces the player, and its clock may be a little fast. A null
/// sink does not pace it at all.
const FASTEST_DEVICE: f64 = 1.002;

/// Opens an output for a sample rate.
pub type OpenSpeaker = Box<dyn Fn(u32) -> Result<Speaker, String> + Send>;

/// A handle to the player thread. Dropping it stops the thread.
pub struct Player {
    pub deck: Arc<Mutex<PlayerState>>,
    /// Takes the next song to play.
    pub songs: Sender<(Song, Spool)>,
    is_stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

/// The state of the player thread.
struct Playing {
    deck: Arc<Mutex<PlayerState>>,
    spool: Spool,
    tap: Tap,
    open_speaker: OpenSpeaker,
    speaker: Option<Speaker>,
    frame: u64,
    due: Instant,
}

impl Player {
    pub fn start(song: Song, spool: Spool, tap: Tap, open_speaker: OpenSpeaker) -> io::Result<Self> {
        let deck = Arc::new(Mutex::new(PlayerState { song: Arc::new(song), ..PlayerState::default() }));
        let (songs, next_songs) = crossbeam_channel::unbounded();
        let is_stopping = Arc::<AtomicBool>::default();
        let own_deck = deck.clone();
        let stops = is_stopping.clone();
        let run = move || {
            let playing =
                Playing { deck: own_deck, spool, tap, open_speaker, speaker: None, frame: 0, due: Instant::now() };
            playing.run(&next_songs, &stops).unwrap_or_else(|error| remark(&format!("playing stopped: {error}")));
        };
        let thread = thread::Builder::new().name("panogram-player".into()).spawn(run)?;
        Ok(Self { deck, songs, is_stopping, thread: Some(thread) })
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.is_stopping.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

impl Playing {
    fn run(mut self, next_songs: &Receiver<(Song, Spool)>, is_stopping: &AtomicBool) -> io::Result<()> {
        self.connect();
        while !is_stopping.load(Ordering::Relaxed) && self.spool.frames() > 0 {
            if let Ok((song, spool)) = next_songs.try_recv() {
                self.spool = spool;
                self.frame = 0;
                self.connect();
                let mut deck = self.deck.lock();
                *deck = PlayerState { song: Arc::new(song), silence: deck.silence.take(), ..PlayerState::default() };
            }
            self.play_block()?;
        }
        Ok(())
    }

    fn connect(&mut self) {
        // Some devices can be open only once.
        self.speaker = None;
        match (self.open_speaker)(self.spool.sample_rate_hz as u32) {
            Ok(speaker) => {
                self.speaker = Some(speaker);
                self.deck.lock().silence = None;
            }
            Err(cause) => self.fall_silent(cause),
        }
        self.due = Instant::now().checked_sub(SLACK).unwrap_or(self.due);
    }

    fn fall_silent(&mut self, cause: String) {
        remark(&format!("playing without sound: {cause}"));
        self.speaker = None;
        self.deck.lock().silence = Some(cause);
    }

    fn play_block(&mut self) -> io::Result<()> {
        let sample_rate_hz = self.spool.sample_rate_hz;
        let (position_s, is_paused) = {
            let mut deck = self.deck.lock();
            let sought = deck.seek_s.take().map(|seek_s| (seek_s * sample_rate_hz) as u64);
            self.frame = sought.unwrap_or(self.frame) % self.spool.frames();
            deck.position_s = self.frame as f64 / sample_rate_hz;
            (deck.position_s, deck.is_paused)
        };
        let [mut left, mut right] =
            if is_paused { [vec![0.0; BLOCK_FRAMES], vec![0.0; BLOCK_FRAMES]] } else { self.spool.play(self.frame)? };
        if !is_paused {
            self.frame += left.len() as u64;
        }
        let transport = Transport {
            sample_rate_hz: sample_rate_hz as f32,
            is_playing: !is_paused,
            position_s: Some(position_s),
            bars: None,
        };
        self.tap.process(&mut [&mut left, &mut right], transport);
        if let Some(Err(cause)) = self.speaker.as_mut().map(|speaker| speaker.play(&left, &right)) {
            self.fall_silent(cause);
        }

        let speed = if self.speaker.is_some() { FASTEST_DEVICE } else { 1.0 };
        let earliest = Instant::now().checked_sub(SLACK).unwrap_or(self.due);
        self.due = self.due.max(earliest) + Duration::from_secs_f64(left.len() as f64 / sample_rate_hz / speed);
        thread::sleep(self.due.saturating_duration_since(Instant::now()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use panogram_analysis::tracks::NO_TRACKS;
    use panogram_live::{Shared, Threads};

    use super::*;

    fn spool(seconds: f64, sample_rate_hz: f64) -> Spool {
        let mut spool = Spool::new(sample_rate_hz).unwrap();
        spool.write(&vec![[0.25, -0.5]; (seconds * sample_rate_hz) as usize], NO_TRACKS).unwrap();
        spool
    }

    #[test]
    fn with_no_device_it_says_so_and_plays_on_and_takes_another_song_from_its_start_at_its_own_rate() {
        let (_threads, tap) = Threads::start(&Arc::new(Shared::default())).unwrap();
        let refuse = Box::new(|sample_rate_hz| Err(format!("nothing plays {sample_rate_hz} Hz")));
        let player = Player::start(Song::default(), spool(200.0, 4000.0), tap, refuse).unwrap();
        let wait_until = |condition: fn(&PlayerState) -> bool| {
            panogram_testing::waiting::wait_until(|| condition(&player.deck.lock()))
        };
        wait_until(|deck| deck.position_s > 0.3 && deck.silence.as_deref() == Some("nothing plays 4000 Hz"));
        player.deck.lock().seek_s = Some(190.0);
        wait_until(|deck| deck.position_s >= 190.0);

        player.songs.send((Song { name: "next".into(), ..Song::default() }, spool(100.0, 8000.0))).unwrap();
        wait_until(|deck| deck.song.name == "next" && deck.silence.as_deref() == Some("nothing plays 8000 Hz"));
        wait_until(|deck| deck.position_s > 0.0);
        // Carrying on from the same frame would be 95 s into this song.
        assert!(player.deck.lock().position_s < 90.0);
    }
}
