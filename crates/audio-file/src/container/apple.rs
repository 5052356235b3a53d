//! The four-character codec names that AIFF-C, CAF and QuickTime share.

use super::bytes::ByteOrder::{self, Big, Little};
use super::part::{Adpcm, AdpcmKind, Codec, Encoding};
use crate::error::Result;

/// The codec called `code`, if it needs no setup. `bits` is the stated sample size, which only
/// some names leave open. `order` is that of the names that do not imply one.
pub fn codec(code: &[u8; 4], bits: u64, channels: u64, order: ByteOrder) -> Result<Codec> {
    let packed = |encoding, bits: u64, order| Codec::pcm(encoding, bits, bits.div_ceil(8), order);
    // Old writers state 16 bits whatever the name says.
    let wide = |named_bits| if bits > 16 { bits } else { named_bits };
    match code {
        b"NONE" | b"twos" => packed(Encoding::Signed, bits, order),
        b"sowt" => packed(Encoding::Signed, bits, Little),
        b"raw " if bits <= 8 => packed(Encoding::Unsigned, bits, order),
        b"raw " => packed(Encoding::Signed, bits, order),
        b"in24" => packed(Encoding::Signed, wide(24), order),
        b"in32" => packed(Encoding::Signed, wide(32), order),
        b"42ni" | b"42n1" => packed(Encoding::Signed, wide(24), Little),
        b"23ni" => packed(Encoding::Signed, wide(32), Little),
        b"fl32" | b"FL32" => packed(Encoding::FLOAT, 32, order),
        b"fl64" | b"FL64" => packed(Encoding::FLOAT, 64, order),
        b"alaw" | b"ALAW" => packed(Encoding::ALaw, 8, Big),
        b"ulaw" | b"ULAW" => packed(Encoding::MuLaw, 8, Big),
        b"ima4" if channels <= 2 => {
            Ok(Codec::Adpcm(Adpcm { kind: AdpcmKind::ImaQuickTime, block_bytes: 34 * channels, block_frames: 64 }))
        }
        b".mp1" | b".mp2" | b".mp3" | b"ms\0\x55" | b"ms\0\x50" => Ok(Codec::Mpeg),
        _ => Ok(Codec::Unsupported(codec_name(code))),
    }
}

pub fn codec_name(code: &[u8; 4]) -> String {
    let name = match code {
        b"ac-3" | b"sac3" => "Dolby Digital (AC-3)",
        b"ec-3" => "Dolby Digital Plus (E-AC-3)",
        b"ac-4" => "Dolby AC-4",
        b"mlpa" => "Dolby TrueHD",
        b"dtsc" | b"dtse" | b"dtsh" | b"dtsl" | b"DTS " => "DTS",
        b"mha1" | b"mhm1" => "MPEG-H 3D Audio",
        b"aach" => "HE-AAC",
        b"aacp" => "HE-AAC v2",
        b"aacl" => "AAC-LD",
        b"aace" => "AAC-ELD",
        b"samr" | b"sawb" => "AMR",
        b"agsm" | b"GSM " | b"ms\0\x31" => "GSM 6.10",
        b"ilbc" => "iLBC",
        b"MAC3" | b"MAC6" => "MACE",
        b"QDMC" | b"QDM2" => "QDesign Music",
        b"Qclp" | b"sqcp" => "QCELP",
        b"DWVW" => "DWVW",
        b"ima4" | b"ms\0\x02" | b"ms\0\x11" => "ADPCM in this container",
        b"msVo" => "Vorbis in QuickTime",
        b"opus" => "Opus in CAF",
        b"flac" => "FLAC in CAF",
        _ => return format!("the codec \"{}\"", code.escape_ascii()),
    };
    name.to_owned()
}
