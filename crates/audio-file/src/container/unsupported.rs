//! Names the formats that are not read, so that a refusal can say what the file is.
//!
//! Symphonia's probe says only that it has no reader.

/// Enough for four packets of a transport stream, or the longest MP3 frame.
pub const HEAD_BYTES: u64 = 3000;

/// These may keep each channel in a stream of its own.
pub const VIDEO_CONTAINERS: [&str; 4] = ["AVI", "MPEG program stream", "MPEG transport stream", "MXF"];

struct Signature {
    at: usize,
    mark: &'static [u8],
    name: &'static str,
}

const fn signature(at: usize, mark: &'static [u8], name: &'static str) -> Signature {
    Signature { at, mark, name }
}

const SIGNATURES: &[Signature] = &[
    signature(0, b"wvpk", "WavPack"),
    signature(0, b"TTA1", "True Audio (TTA)"),
    signature(0, b"tBaK", "TAK"),
    signature(0, b"ajkg", "Shorten"),
    signature(0, b"MPCK", "Musepack"),
    signature(0, b"MP+\x07", "Musepack"),
    signature(0, b"MP+\x17", "Musepack"),
    signature(0, b"DSD \x1c", "DSD (DSF)"),
    signature(0, b"FRM8", "DSD (DSDIFF)"),
    signature(0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "Windows Media (WMA or WMV)"),
    signature(0, b"\x7f\xfe\x80\x01", "DTS"),
    signature(0, b"\x72\xf8\x1f\x4e", "a Dolby or DTS bit stream (IEC 61937)"),
    signature(0, b"DTSHDHDR", "DTS-HD"),
    signature(4, b"\xf8\x72\x6f\xba", "Dolby TrueHD"),
    signature(4, b"\xf8\x72\x6f\xbb", "MLP"),
    signature(0, b"ADIF", "AAC in ADIF"),
    signature(0, b"#!AMR", "AMR"),
    signature(0, b".snd", "Sun AU"),
    signature(0, b"Creative Voice File", "Creative Voice (VOC)"),
    signature(0, b"NIST_1A", "NIST SPHERE"),
    signature(0, b"\x64\xa3\x01\x00", "IRCAM"),
    signature(0, b"\x64\xa3\x02\x00", "IRCAM"),
    signature(0, b"\x64\xa3\x03\x00", "IRCAM"),
    signature(8, b"8SVX", "Amiga IFF"),
    signature(8, b"16SV", "Amiga IFF"),
    signature(8, b"XWMA", "xWMA"),
    signature(8, b"AVI LIST", "AVI"),
    signature(0, b"FLV\x01", "Flash Video"),
    signature(0, b".RMF", "RealMedia"),
    signature(0, b".ra\xfd", "RealAudio"),
    signature(0, b"\x00\x00\x01\xba", "MPEG program stream"),
    signature(0, b"\x06\x0e\x2b\x34\x02\x05\x01\x01", "MXF"),
];

pub fn format_name(head: &[u8]) -> Option<&'static str> {
    let is_it = |signature: &&Signature| head.get(signature.at..).is_some_and(|rest| rest.starts_with(signature.mark));
    if let Some(signature) = SIGNATURES.iter().find(is_it) {
        return Some(signature.name);
    }
    // Blu-ray and AVCHD put a four-byte time before each packet.
    let has_packets = |first: usize, step: usize| (0..4).all(|packet| head.get(first + packet * step) == Some(&0x47));
    match *head {
        _ if has_packets(0, 188) || has_packets(4, 192) => Some("MPEG transport stream"),
        [b'M', b'A', b'C', b' ', _, 0x0e | 0x0f, ..] => Some("Monkey's Audio"),
        // The top five bits of the sixth byte are the bit stream's version.
        [0x0b, 0x77, _, _, _, 0..0x58, ..] => Some("Dolby Digital (AC-3)"),
        [0x0b, 0x77, _, _, _, 0x58..0x88, ..] => Some("Dolby Digital Plus (E-AC-3)"),
        [0x56, 0xe0..=0xff, ..] => Some("AAC in LATM"),
        _ if is_free_format_mp3(head) => Some("MP3 with a free bit rate"),
        _ => None,
    }
}

/// Free-format frames do not state their length. A second matching header rules out chance.
fn is_free_format_mp3(head: &[u8]) -> bool {
    let &[0xff, kind @ (0xfa | 0xfb | 0xf2 | 0xf3), rate @ 0..0x0c, ref rest @ ..] = head else { return false };
    rest.windows(3).any(|next| next[..2] == [0xff, kind] && next[2] & 0xfc == rate & 0xfc)
}
