//! Decodes any supported audio file into stereo frames, a packet at a time.
//!
//! The format is told from the content, never from the name.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Seek};
use std::path::Path;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as CodecError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::{mend, riff};

/// Why a file cannot be read. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("not an audio file in a supported format (WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis, M4A)")]
    Unrecognised,
    #[error("its audio codec is not supported (PCM, FLAC, MP3, Vorbis, AAC and ALAC are)")]
    Codec,
    #[error("damaged or unsupported file: {0}")]
    Damaged(String),
    #[error("it holds no audio")]
    NoAudio,
    #[error("it has {0} channels: choose a pair with --channels A,B, such as --channels 1,2")]
    TooManyChannels(usize),
    #[error("--channels asks for channel {wanted}, but it has {count}")]
    NoSuchChannel { wanted: usize, count: usize },
}

/// An input that can be decoded any number of times, one decoder at a time.
pub struct Input(File);

impl Input {
    /// `-` is standard input. That and any other pipe is first copied to a temporary file,
    /// because some formats keep their index at the end.
    pub fn open(path: &Path) -> Result<Self, DecodeError> {
        let spool = |from: &mut dyn io::Read| -> io::Result<File> {
            let mut file = tempfile::tempfile()?;
            io::copy(from, &mut file).map(|_| file)
        };
        let file = if path == Path::new("-") {
            if io::stdin().is_terminal() {
                return Err(io::Error::other("standard input is a terminal: pipe audio into it").into());
            }
            spool(&mut io::stdin().lock())?
        } else if path.is_dir() {
            return Err(io::Error::other("it is a folder, not a file").into());
        } else {
            let mut file = File::open(path)?;
            if file.metadata()?.is_file() { file } else { spool(&mut file)? }
        };
        if file.metadata()?.len() == 0 { Err(DecodeError::Empty) } else { Ok(Self(file)) }
    }

    /// Starts decoding. `channels` are the left and right ones, counted from 1.
    pub fn decoder(&self, channels: Option<[usize; 2]>) -> Result<Decoder, DecodeError> {
        let mut file = self.0.try_clone()?;
        file.rewind()?;
        let (source, frame_limit, is_cut_off): (Box<dyn MediaSource>, _, _) = match riff::open(&mut file)? {
            Some(wav) => (Box::new(ReadOnlySource::new(wav.stream)), wav.frames, wav.is_cut_off),
            None => match mend::lengths(&mut file)? {
                Some((mended, is_cut_off)) => (Box::new(mended), None, is_cut_off),
                None => (Box::new(file), None, false),
            },
        };
        let stream = MediaSourceStream::new(source, Default::default());
        let probed =
            symphonia::default::get_probe().probe(&Hint::new(), stream, Default::default(), Default::default());
        let reader = probed.map_err(|error| match error {
            CodecError::Unsupported(cause) if cause.contains("probe") => DecodeError::Unrecognised,
            CodecError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
                DecodeError::Damaged("it ends before any audio".into())
            }
            other => DecodeError::Damaged(other.to_string()),
        })?;
        let track = reader.default_track(TrackType::Audio).ok_or(DecodeError::NoAudio)?;
        let parameters =
            track.codec_params.as_ref().and_then(|parameters| parameters.audio()).ok_or(DecodeError::Codec)?;
        let codec = symphonia::default::get_codecs().make_audio_decoder(parameters, &AudioDecoderOptions::default());
        let mut decoder = Decoder {
            codec: codec.map_err(|_| DecodeError::Codec)?,
            track_id: track.id,
            expected_frames: frame_limit.or(track.num_frames),
            reader,
            frame_limit,
            sample_rate_hz: 0,
            channel_count: 0,
            pair: [0, 1],
            planes: Vec::new(),
            is_packet_waiting: false,
            frames: Vec::new(),
            frames_decoded: 0,
            damaged_packets: 0,
            is_cut_off,
        };
        // Some containers give the rate and the channels only through the first packet.
        if !decoder.decode_packet()? {
            return Err(DecodeError::NoAudio);
        }
        decoder.is_packet_waiting = true;
        decoder.pair = match (channels, decoder.channel_count) {
            (Some(pair), count) => match pair.into_iter().find(|&wanted| wanted > count) {
                Some(wanted) => return Err(DecodeError::NoSuchChannel { wanted, count }),
                None => pair.map(|channel| channel - 1),
            },
            (None, count @ 1..=2) => [0, count - 1],
            (None, count) => return Err(DecodeError::TooManyChannels(count)),
        };
        Ok(decoder)
    }
}

pub struct Decoder {
    pub sample_rate_hz: u32,
    /// The length that the header gives, which may be wrong.
    pub expected_frames: Option<u64>,
    reader: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track_id: u32,
    frame_limit: Option<u64>,
    channel_count: usize,
    pair: [usize; 2],
    planes: Vec<Vec<f32>>,
    is_packet_waiting: bool,
    frames: Vec<[f32; 2]>,
    frames_decoded: u64,
    damaged_packets: usize,
    is_cut_off: bool,
}

impl Decoder {
    /// The next frames, or `None` at the end.
    pub fn next_frames(&mut self) -> Result<Option<&[[f32; 2]]>, DecodeError> {
        let room = self.frame_limit.map_or(u64::MAX, |limit| limit - self.frames_decoded);
        if room == 0 || !(std::mem::take(&mut self.is_packet_waiting) || self.decode_packet()?) {
            // Lossy formats state their length only to within a few packets.
            let slack = u64::from(self.sample_rate_hz / 5);
            self.is_cut_off |= self.expected_frames.is_some_and(|expected| expected > self.frames_decoded + slack);
            return Ok(None);
        }
        let [left, right] = self.pair.map(|channel| &self.planes[channel]);
        self.frames.clear();
        self.frames.extend(
            left.iter().zip(right).take(room.min(left.len() as u64) as usize).map(|(&left, &right)| [left, right]),
        );
        self.frames_decoded += self.frames.len() as u64;
        Ok(Some(&self.frames))
    }

    /// What the user should know about the audio that has been decoded.
    pub fn remarks(&self) -> Vec<String> {
        let seconds = self.frames_decoded as f64 / f64::from(self.sample_rate_hz);
        let remarks = [
            (self.channel_count == 1, "note: the file is mono, so it is one source in the centre".to_owned()),
            (self.is_cut_off, format!("warning: the file is cut off; the first {seconds:.1} s were read")),
            (self.damaged_packets > 0, format!("warning: {} damaged packets were left out", self.damaged_packets)),
        ];
        remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)).collect()
    }

    /// Fills `planes` from the next packet that holds audio. Returns false at the end.
    fn decode_packet(&mut self) -> Result<bool, DecodeError> {
        loop {
            let packet = match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(false),
                Err(CodecError::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Err(_) => {
                    self.is_cut_off = true;
                    return Ok(false);
                }
            };
            let Ok(audio) = self.codec.decode(&packet) else {
                self.damaged_packets += 1;
                continue;
            };
            let format = (audio.spec().rate(), audio.num_planes());
            if self.channel_count == 0 {
                (self.sample_rate_hz, self.channel_count) = format;
            } else if format != (self.sample_rate_hz, self.channel_count) {
                return Err(DecodeError::Damaged("its sample rate or channels change part of the way through".into()));
            }
            if !audio.is_empty() && self.channel_count > 0 {
                audio.copy_to_vecs_planar(&mut self.planes);
                return Ok(true);
            }
        }
    }
}
