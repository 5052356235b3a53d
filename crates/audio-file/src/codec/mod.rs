//! Turns packets into samples. Symphonia decodes everything but PCM and Opus.

mod audio;
mod opus;
mod pcm;
mod sbr;

use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::{
    AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions, well_known as ids,
};
use symphonia::core::errors::{Error as CodecError, Result as CodecResult};
use symphonia::core::packet::Packet;

pub use self::audio::Audio;
use self::opus::OpusDecoder;
use self::sbr::SbrDetector;
use super::container::mpeg_frame::{self, Stream};
use super::container::part::{AdpcmKind, Codec, Format, Pcm};
use super::container::{codec_config, flac_frame};
use super::error::{DecodeError, Result};

pub enum Outcome {
    Decoded,
    /// This packet is lost, but the next may be valid.
    Damaged,
}

pub struct PacketDecoder {
    format: Format,
    backend: Backend,
    sbr_detector: SbrDetector,
    /// The last MPEG frame's format, which overrides the container's.
    mpeg_stream: Option<Stream>,
}

enum Backend {
    Pcm(Pcm),
    Opus(Box<OpusDecoder>),
    Symphonia(Box<dyn AudioDecoder>),
}

impl PacketDecoder {
    pub fn new(format: &Format, vorbis_headers: Option<&[u8]>) -> Result<Self> {
        let mut parameters = parameters(format);
        let backend = match &format.codec {
            Codec::Pcm(pcm) => Backend::Pcm(*pcm),
            Codec::Opus(setup) => Backend::Opus(Box::new(OpusDecoder::new(setup, format.sample_rate_hz)?)),
            Codec::Adpcm(adpcm) => {
                parameters.with_frames_per_block(adpcm.block_frames).with_max_frames_per_packet(adpcm.block_frames);
                let id = match adpcm.kind {
                    AdpcmKind::Microsoft => ids::CODEC_ID_ADPCM_MS,
                    AdpcmKind::ImaWav => ids::CODEC_ID_ADPCM_IMA_WAV,
                    AdpcmKind::ImaQuickTime => ids::CODEC_ID_ADPCM_IMA_QT,
                };
                Backend::symphonia(parameters, id, &[])?
            }
            Codec::Flac { bits } => Backend::symphonia(parameters, ids::CODEC_ID_FLAC, &flac_setup(format, *bits))?,
            Codec::Alac { cookie } => Backend::symphonia(parameters, ids::CODEC_ID_ALAC, cookie)?,
            Codec::Mpeg => Backend::symphonia(parameters, ids::CODEC_ID_MP3, &[])?,
            Codec::Aac { config } => Backend::symphonia(parameters, ids::CODEC_ID_AAC, config)?,
            Codec::Vorbis => Backend::symphonia(parameters, ids::CODEC_ID_VORBIS, vorbis_headers.unwrap_or_default())?,
            Codec::Unsupported(name) => return Err(DecodeError::Unsupported(name.clone())),
        };
        Ok(Self { format: format.clone(), backend, sbr_detector: SbrDetector::default(), mpeg_stream: None })
    }

    /// Replaces `audio` with the packet's. An error means that the whole stream cannot be decoded.
    pub fn decode(&mut self, packet: &Packet, audio: &mut Audio) -> Result<Outcome> {
        // Symphonia leaves this check to its reader of native FLAC.
        if matches!(self.format.codec, Codec::Flac { .. }) && !flac_frame::is_valid(&packet.data) {
            return Ok(Outcome::Damaged);
        }
        if let Some(mut other) = self.for_other_aac_channels(&packet.data)
            && let Outcome::Decoded = other.decode(packet, audio)?
        {
            *self = other;
            return Ok(Outcome::Decoded);
        }
        self.prepare_for(&packet.data)?;
        audio.sample_rate_hz = match self.mpeg_stream {
            Some(Stream::Mpeg { sample_rate_hz, .. }) => sample_rate_hz as u32,
            _ => self.format.sample_rate_hz,
        };
        let decoded = catch_panic(|| match &mut self.backend {
            Backend::Pcm(pcm) => {
                pcm::decode(pcm, self.format.channels, &packet.data, audio);
                Ok(())
            }
            Backend::Opus(decoder) => decoder.decode(packet, audio).map_err(CodecError::DecodeError),
            Backend::Symphonia(decoder) => {
                decoder.decode(packet).map(|decoded| decoded.copy_to_vecs_planar(&mut audio.planes))
            }
        });
        match decoded {
            Ok(()) => Ok(Outcome::Decoded),
            Err(CodecError::DecodeError(cause)) if cause.contains("Layer 2 bitrate") => {
                Err(DecodeError::Unsupported("MP2 at a bit rate that MPEG-1 forbids for its channels".to_owned()))
            }
            Err(_) => Ok(Outcome::Damaged),
        }
    }

    /// Another decoder, if an AAC packet's first element shows a change between mono and stereo,
    /// which MP4 and Matroska do not state. It is only a guess: stereo may be two single channels.
    fn for_other_aac_channels(&self, packet: &[u8]) -> Option<Self> {
        const SINGLE_CHANNEL_ELEMENT: u8 = 0;
        const CHANNEL_PAIR_ELEMENT: u8 = 1;

        let Codec::Aac { .. } = self.format.codec else { return None };
        let channels = match (packet.first()? >> 5, self.format.channels) {
            (SINGLE_CHANNEL_ELEMENT, 2) => 1,
            (CHANNEL_PAIR_ELEMENT, 1) => 2,
            _ => return None,
        };
        Self::new(&codec_config::plain_aac(self.format.sample_rate_hz.into(), channels).ok()?, None).ok()
    }

    /// Follows a change of MPEG format, and refuses coding tools that the decoder would misread.
    fn prepare_for(&mut self, packet: &[u8]) -> Result<()> {
        let unsupported = |name: &str| Err(DecodeError::Unsupported(name.to_owned()));
        match self.format.codec {
            Codec::Aac { .. } if self.sbr_detector.finds_sbr(packet, self.format.sample_rate_hz) => {
                return unsupported("HE-AAC");
            }
            // The difference of two such channels has 33 bits, and the decoder has only 32.
            Codec::Flac { bits: 32 } if matches!(packet, [_, _, _, 0x80..=0xaf, ..]) => {
                return unsupported("32-bit FLAC in joint stereo");
            }
            Codec::Mpeg => {
                let stream = mpeg_frame::Header::read(packet).map(|header| header.stream);
                if let Some(Stream::Mpeg { layer, .. }) = stream
                    && stream != self.mpeg_stream
                {
                    let id = [ids::CODEC_ID_MP1, ids::CODEC_ID_MP2, ids::CODEC_ID_MP3][layer as usize - 1];
                    self.backend = Backend::symphonia(parameters(&self.format), id, &[])?;
                    self.mpeg_stream = stream;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Backend {
    fn symphonia(mut parameters: AudioCodecParameters, id: AudioCodecId, setup: &[u8]) -> Result<Self> {
        parameters.for_codec(id).with_extra_data(setup.into());
        let codecs = symphonia::default::get_codecs();
        let decoder = catch_panic(|| codecs.make_audio_decoder(&parameters, &AudioDecoderOptions::default()));
        Ok(Self::Symphonia(decoder.map_err(open_error)?))
    }
}

fn parameters(format: &Format) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters.with_sample_rate(format.sample_rate_hz).with_channels(Channels::Discrete(format.channels as u16));
    parameters
}

/// A STREAMINFO block that allows any block size. Its rate is never used, and is held to the
/// highest that Symphonia accepts.
fn flac_setup(format: &Format, bits: u32) -> Vec<u8> {
    let sample_rate_hz = u64::from(format.sample_rate_hz.min(655_350));
    let packed = sample_rate_hz << 44 | (format.channels as u64 - 1) << 41 | u64::from(bits - 1) << 36;
    [&16u16.to_be_bytes()[..], &u16::MAX.to_be_bytes(), &[0; 6], &packed.to_be_bytes(), &[0; 16]].concat()
}

/// Runs another crate's code on a file's bytes. If it panics, that file fails and not the batch.
pub fn catch_panic<T>(work: impl FnOnce() -> CodecResult<T>) -> CodecResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(CodecError::DecodeError("its decoder failed")))
}

/// Converts the error that Symphonia gives when it cannot open a stream.
pub fn open_error(error: CodecError) -> DecodeError {
    match error {
        CodecError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            DecodeError::Damaged("it ends before any audio".to_owned())
        }
        CodecError::IoError(error) => error.into(),
        CodecError::Unsupported(feature) | CodecError::LimitError(feature) => {
            DecodeError::Unsupported(feature.to_owned())
        }
        CodecError::DecodeError(cause) => DecodeError::Damaged(cause.to_owned()),
        other => DecodeError::Damaged(other.to_string()),
    }
}
