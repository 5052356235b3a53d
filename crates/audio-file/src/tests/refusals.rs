//! What cannot be read is named, and only what is damaged is called so.

use super::write::chunked::*;
use super::write::framed::*;
use super::write::nested::*;
use super::write::*;
use super::*;

/// Packets at 22.05 kHz that each end in a fill element of this type, and then in `padding`.
fn adts_with_fill(extension_type: u8, padding: &str) -> Vec<u8> {
    let packet = |number: usize| {
        let payload_bytes = 3 + number;
        let count =
            if payload_bytes < 15 { format!("{payload_bytes:04b}") } else { format!("1111{:08b}", payload_bytes - 14) };
        aac_packet(&format!("110{count}{extension_type:04b}0000{}{padding}", "10100101".repeat(payload_bytes - 1)))
    };
    (0..30).flat_map(|number| adts_frame(&packet(number), 7, 2)).collect()
}

#[test]
fn an_unsupported_format_is_refused_by_name() {
    let movie = |entry| Mp4 { entry, ..Mp4::aac(10) }.file();
    let transport_packet = join![[0x47], Mpeg::MP2_128K.frames(1)[..187]];
    let dts_wav = wav(&wave_format(1, 2, 2, 16, little), &join![[0; 64], b"\xff\x1f\x00\xe8\xf1\x07", noise(998)]);
    for (name, file) in [
        ("WavPack", join![b"wvpk", noise(999)]),
        ("Monkey's Audio", join![id3v2(&[0; 99]), b"MAC \x96\x0f", noise(999)]),
        ("DSD", join![b"DSD \x1c", noise(999)]),
        ("AVI", join![b"RIFF\0\0\0\0AVI LIST", Mpeg::MP3_128K.frames(20)]),
        ("MPEG transport stream", transport_packet.repeat(9)),
        ("free bit rate", Mpeg::MP3_FREE.frames(9)),
        ("MP2 at a bit rate", Mpeg::MP2_MONO_384K.frames(9)),
        ("GSM", wav(&wave_format(0x31, 1, 65, 0, little), &noise(650))),
        ("WAV codec 0x1234", wav(&wave_format(0x1234, 2, 2, 16, little), &noise(650))),
        ("DTS in WAV", dts_wav),
        ("MACE", Aiff { codec: Some(*b"MAC6"), ..Aiff::of_16_bits(&tones(99)) }.file()),
        ("iLBC", caf(b"ilbc", [0, 38, 160, 1, 0], &[], &noise(380))),
        ("Speex", ogg_page(b"Speex   1.2", 2, 0, 0)),
        ("DTS", matroska("A_DTS", &[], &[noise(99)], false)),
        ("A_NEW", matroska("A_NEW", &[], &[noise(99)], false)),
        ("E-AC-3", movie(sound_entry(b"ec-3", 0, 16, &[]))),
        ("AAC with 6 channels", movie(aac_entry(&[0x12, 0x30]))),
        ("AAC with 6 channels", adts_frame(&aac_packet(""), 4, 6).repeat(9)),
        ("AAC with 8 channels", movie(aac_entry(&[0x12, 0x38]))),
        ("its own layout", movie(aac_entry(&[0x12, 0x00]))),
        ("its own layout", movie(aac_entry(&[0x12, 0x60]))),
        ("frames of 960", movie(aac_entry(&[0x12, 0x14]))),
        ("AAC-ELD", movie(aac_entry(&[0xf8, 0xe8, 0x50, 0x00]))),
        ("HE-AAC", movie(aac_entry(&[0x17, 0x80, 0x2b, 0x11, 0x10, 0x56, 0xe5, 0xa0]))),
        ("HE-AAC", movie(aac_entry(&[0x2b, 0x92, 0x08, 0x00]))),
        ("HE-AAC", movie(aac_entry(&[0x13, 0x90, 0x56, 0xe5, 0xa0]))),
        ("HE-AAC", adts_with_fill(0xd, "")),
        ("HE-AAC", adts_with_fill(0xd, "11000100001000010100101")),
    ] {
        let error = error_of(&file);
        assert!(error.starts_with("unsupported format") && error.contains(name), "{name}: {error}");
    }
}

#[test]
fn plain_aac_at_a_low_rate_is_not_taken_for_he_aac() {
    assert_eq!(whole_frames(&adts_with_fill(1, "")), 29 * 1024);
    // This config says outright that there is no SBR.
    let entry = aac_entry(&[0x12, 0x10, 0x56, 0xe5, 0x00]);
    assert_eq!(whole_frames(&Mp4 { entry, ..Mp4::aac(10) }.file()), 9 * 1024);
}

#[test]
fn flac_whose_side_channel_has_33_bits_is_refused_by_name() {
    let header = [0xff, 0xf8, 0x19, 0xae, 0];
    let frame = join![header, big(checksum(&header, 0x07, 8), 1), [0; 11]];
    let frame = join![frame, big(checksum(&frame, 0x8005, 16), 2)];
    assert_eq!(error_of(&frame.repeat(3)), "unsupported format: 32-bit FLAC in joint stereo");
}

#[test]
fn encrypted_audio_is_called_that() {
    let entry = sound_entry(b"enca", 0, 16, &[]);
    assert_eq!(error_of(&Mp4 { entry, ..Mp4::aac(10) }.file()), "its audio is encrypted");
}

#[test]
fn what_is_not_audio_is_not_called_damaged() {
    let utf16_text = join![[0xff, 0xfe], b"H\0i\0".repeat(900)];
    for file in [noise(200_000), utf16_text, integers(&tones(50_000), 16, 2, little), mp4_box(b"ftyp", b"heic")] {
        assert_eq!(error_of(&file), "not an audio file in a known format");
    }
}

#[test]
fn a_movie_with_no_index_is_called_damaged() {
    let error = error_of(&join![mp4_box(b"ftyp", b"M4A "), mp4_box(b"mdat", &noise(999))[..500]]);
    assert!(error.starts_with("damaged MP4 header: its index is missing"), "{error}");
}
