//! Why a file cannot be read.

use std::io;

pub type Result<T> = std::result::Result<T, DecodeError>;

/// The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("not an audio file in a known format")]
    Unrecognised,
    /// An audio file of a kind that is not read. The text names the format or the codec.
    #[error("unsupported format: {0}")]
    Unsupported(String),
    /// The same for a file that has several audio streams, or may have.
    #[error("unsupported format: {0}")]
    UnsupportedStreams(String),
    #[error("its audio is encrypted")]
    Encrypted,
    #[error("damaged file: {0}")]
    Damaged(String),
    #[error("damaged {container} header: {cause}")]
    DamagedHeader { container: &'static str, cause: String },
    #[error("it holds no audio")]
    NoAudio,
    #[error("its sample rate is {rate_hz} Hz, and only {lowest_hz} to {highest_hz} Hz can be analysed")]
    SampleRate { rate_hz: u32, lowest_hz: f64, highest_hz: f64 },
    #[error("it has {count} channels, and at most {limit} channels can be read")]
    ChannelLimit { count: u64, limit: u64 },
    #[error("it has {0} channels: choose a pair with --channels A,B, such as --channels 1,2")]
    NoChannelsChosen(usize),
    #[error("it has {0} channels, but must be mono or stereo")]
    NotMonoOrStereo(usize),
    #[error("--channels asks for channel {wanted}, but it has {count}")]
    NoSuchChannel { wanted: usize, count: usize },
}

pub fn damaged(cause: &str) -> DecodeError {
    DecodeError::Damaged(cause.to_owned())
}
