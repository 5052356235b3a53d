//! MP4, QuickTime and Matroska, and the priming that containers state.

use super::write::chunked::{caf, caf_chunk};
use super::write::framed::*;
use super::write::nested::*;
use super::write::*;
use super::*;

#[test]
fn pcm_in_a_movie_is_read_in_the_byte_order_that_it_states() {
    let frames = tones(700);
    let check = |label, entry, data| assert_reads(&Mp4::pcm(entry, data, frames.len()).file(), &frames, label);
    let version_1 = |word_bytes: u64| [1, word_bytes, 2 * word_bytes, 2].map(|field| big(field, 4)).concat();
    let flagged = |word_bytes, flag| join![version_1(word_bytes), mp4_box(b"wave", &mp4_box(b"enda", &[0, flag]))];
    let version_2 = |flags: u64, frame_bytes: u64| {
        let fields = [2, 0x7f00_0000, 24, flags, frame_bytes, 1].map(|field| big(field, 4)).concat();
        sound_entry(b"lpcm", 2, 16, &join![[0; 4], f64::from(RATE_HZ).to_be_bytes(), fields])
    };
    let iso = |flag| sound_entry(b"ipcm", 0, 16, &mp4_box(b"pcmC", &[0, 0, 0, 0, flag, 24]));
    check("twos", sound_entry(b"twos", 0, 16, &[]), integers(&frames, 16, 2, big));
    check("sowt", sound_entry(b"sowt", 0, 16, &[]), integers(&frames, 16, 2, little));
    check("wide twos", sound_entry(b"twos", 1, 16, &version_1(3)), integers(&frames, 24, 3, big));
    check("bare in24", sound_entry(b"in24", 0, 16, &[]), integers(&frames, 24, 3, big));
    check("big in24", sound_entry(b"in24", 1, 16, &flagged(3, 0)), integers(&frames, 24, 3, big));
    check("little in24", sound_entry(b"in24", 1, 16, &flagged(3, 1)), integers(&frames, 24, 3, little));
    check("big in32", sound_entry(b"in32", 1, 16, &version_1(4)), integers(&frames, 32, 4, big));
    check("big fl32", sound_entry(b"fl32", 1, 16, &version_1(4)), floats(&frames, big));
    check("little fl32", sound_entry(b"fl32", 1, 16, &flagged(4, 1)), floats(&frames, little));
    check("big lpcm", version_2(14, 6), integers(&frames, 24, 3, big));
    check("wide lpcm", version_2(20, 8), integers(&frames, 32, 4, little));
    check("big ipcm", iso(0), integers(&frames, 24, 3, big));
    check("little ipcm", iso(1), integers(&frames, 24, 3, little));
}

#[test]
fn an_edit_chooses_the_frames_that_are_played() {
    let frames = tones(50_000);
    let movie = || Mp4::pcm(sound_entry(b"twos", 0, 16, &[]), integers(&frames, 16, 2, big), frames.len());
    let edit = |start_frame, duration_ms| Edit { start_frame, duration_ms };
    assert_reads(&Mp4 { edits: vec![edit(1000, 1000)], ..movie() }.file(), &frames[1000..45_100], "one edit");
    assert_reads(&Mp4 { edits: vec![edit(1000, 1112)], ..movie() }.file(), &frames[1000..], "rounded up");
    let delayed = vec![edit(u32::MAX.into(), 500), edit(0, 0)];
    assert_reads(&Mp4 { edits: delayed, ..movie() }.file(), &frames, "a delay");

    let excerpt = decode(&Mp4 { edits: vec![edit(0, 100)], ..movie() }.file());
    assert!(excerpt.frames == frames[..4410]);
    assert_says(&excerpt, "1.0 s that its header marks as not to be played");
    let montage = decode(&Mp4 { edits: vec![edit(0, 100), edit(9000, 100)], ..movie() }.file());
    assert!(montage.frames == frames);
    assert_says(&montage, "2 edits was not followed");
}

#[test]
fn the_priming_of_aac_is_trimmed_however_it_is_stated() {
    let itunes = |audio_frames: usize| {
        let text = format!(" 00000000 00000840 00000000 {audio_frames:016X}");
        let name = mp4_box(b"name", b"\0\0\0\0iTunSMPB");
        let user_data = mp4_box(b"----", &join![name, mp4_box(b"data", &join![[0; 8], text.as_bytes()])]);
        Mp4 { user_data, ..Mp4::aac(100) }.file()
    };
    let edits = vec![Edit { start_frame: 2048, duration_ms: 2200 }];
    assert_eq!(whole_frames(&Mp4 { edits, ..Mp4::aac(100) }.file()), 97_020);
    assert_eq!(whole_frames(&itunes(100_000)), 100_000);
    assert_eq!(whole_frames(&itunes(200_000)), 99 * 1024, "another file's tag");
    assert_eq!(whole_frames(&Mp4::aac(100).file()), 99 * 1024);
    assert_eq!(whole_frames(&adts(100)), 99 * 1024);

    let packets = vec![aac_packet(""); 100];
    let details = join![element(b"\x63\xa2", &AAC_CONFIG), element(b"\x56\xaa", &big(47_891_156, 4))];
    assert_eq!(whole_frames(&matroska("A_AAC", &details, &packets, false)), 100 * 1024 - 2112);

    let sizes = [packets[0].len() as u8; 100];
    let table = caf_chunk(b"pakt", &join![big(100, 8), big(100_000, 8), big(2112, 4), big(288, 4), sizes]);
    let chunks = join![caf_chunk(b"kuki", &aac_descriptor(&AAC_CONFIG)), table];
    assert_eq!(whole_frames(&caf(b"aac ", [0, 0, 1024, 2, 0], &chunks, &packets.concat())), 100_000);
}

#[test]
fn further_tracks_are_mentioned() {
    assert_says(&decode(&Mp4 { extra_tracks: 2, ..Mp4::aac(10) }.file()), "3 audio tracks, and only number 1 was read");
}

#[test]
fn mono_tracks_are_read_as_channels() {
    let frames = tones(700);
    let file = |codec_id: &str, sides: &[usize]| {
        let (mut entries, mut blocks) = (Vec::new(), Vec::new());
        for (number, &side) in (1..).zip(sides) {
            let rate = element(b"\xb5", &f64::from(RATE_HZ).to_be_bytes());
            let audio = element(b"\xe1", &join![rate, element(b"\x9f", &[1]), element(b"\x62\x64", &[32])]);
            let kind = join![element(b"\x83", &[2]), element(b"\x86", codec_id.as_bytes())];
            entries.extend(element(b"\xae", &join![element(b"\xd7", &[number]), kind, audio]));
            let samples: Vec<u8> = frames.iter().flat_map(|frame| frame[side].to_le_bytes()).collect();
            blocks.extend(element(b"\xa3", &join![[0x80 | number, 0, 0, 0x80], samples]));
        }
        let segment = join![element(b"\x16\x54\xae\x6b", &entries), element(b"\x1f\x43\xb6\x75", &blocks)];
        join![element(b"\x1a\x45\xdf\xa3", &[]), element(b"\x18\x53\x80\x67", &segment)]
    };
    let two = decode(&file("A_PCM/FLOAT/IEEE", &[0, 1]));
    assert!(two.frames == frames);
    assert_eq!(two.remarks, "note: its 2 mono tracks were read as its channels");
    let three = file("A_PCM/FLOAT/IEEE", &[1, 1, 0]);
    assert!(error_of(&three).contains("3 channels: choose a pair"));
    assert!(try_decode(&three, Some([3, 2])).unwrap().frames == frames);
    assert!(matches!(try_decode(&file("A_AC3", &[0, 1]), None), Err(crate::error::DecodeError::UnsupportedStreams(_))));
}

#[test]
fn matroska_is_read_with_or_without_lengths() {
    let frames = tones(700);
    let packets: Vec<_> = frames.chunks(256).map(|block| flac_frame(block, 2, RATE_HZ)).collect();
    let private = element(b"\x63\xa2", &join![b"fLaC", flac_info(0)]);
    for is_streamed in [false, true] {
        assert_reads(&matroska_pcm(&frames, is_streamed), &frames, "PCM");
        assert_reads(&matroska("A_FLAC", &private, &packets, is_streamed), &frames, "FLAC");
    }
}

#[test]
fn matroska_blocks_may_be_laced_or_grouped() {
    let frames = tones(300);
    let private = element(b"\x63\xa2", &join![b"fLaC", flac_info(0)]);
    let file = |blocks: &[u8]| matroska_of_blocks("A_FLAC", &private, blocks, false);
    // A packet has 14 bytes, and 4 for each frame.
    let packets = |ends: [usize; 2]| {
        [0..ends[0], ends[0]..ends[1], ends[1]..300].map(|block| flac_frame(&frames[block], 2, RATE_HZ)).concat()
    };
    for (label, head, ends) in [
        ("Xiph", &[2, 2, 255, 159, 54][..], [100, 110]),
        ("fixed-size", &[4, 2], [100, 200]),
        ("EBML", &[6, 2, 0x41, 0x9e, 0x5e, 0x97], [100, 110]),
    ] {
        let block = join![[0x81, 0, 0], head, packets(ends)];
        assert_reads(&file(&element(b"\xa3", &block)), &frames, label);
        assert_reads(&file(&element(b"\xa0", &element(b"\xa1", &block))), &frames, label);

        let of_no_track = join![[0x85], block[1..]];
        for malformed in [&block[..301], &of_no_track] {
            let decoded = decode(&file(&join![element(b"\xa3", &block), element(b"\xa3", malformed)]));
            assert!(decoded.frames == frames, "{label}");
            assert_says(&decoded, "could not be read to its end");
        }
    }
}

#[test]
fn what_matroska_strips_from_its_packets_is_put_back() {
    let frames = tones(700);
    let file = |encoding: &[u8], stripped_bytes: usize| {
        let packet = |block| flac_frame(block, 2, RATE_HZ)[stripped_bytes..].to_vec();
        let private = element(b"\x63\xa2", &join![b"fLaC", flac_info(0)]);
        let details = join![private, element(b"\x6d\x80", &element(b"\x62\x40", encoding))];
        matroska("A_FLAC", &details, &frames.chunks(256).map(packet).collect::<Vec<_>>(), false)
    };
    let compression =
        |algorithm| element(b"\x50\x34", &join![element(b"\x42\x54", &[algorithm]), element(b"\x42\x55", &[0xff])]);
    assert_reads(&file(&compression(3), 1), &frames, "stripped");
    assert_reads(&file(&[], 0), &frames, "an encoding that does nothing");
    assert_eq!(error_of(&file(&compression(0), 0)), "unsupported format: Matroska with compressed packets");
}

#[test]
fn aac_may_change_between_mono_and_stereo_under_one_header() {
    const MONO_CONFIG: [u8; 2] = [0x12, 0x08];
    let file = |config, packets: &[Vec<u8>]| matroska("A_AAC", &element(b"\x63\xa2", config), packets, false);
    let mono = vec![aac_packet_of_single_channels(1); 44];
    let packets = [&mono[..], &vec![aac_packet(""); 20], &mono].concat();
    for config in [&MONO_CONFIG, &AAC_CONFIG] {
        assert_eq!(whole_frames(&file(config, &packets)), 107 * 1024);
        assert_says(&decode(&file(config, &packets)), "2.0 s of it are mono");
    }
    let two_single_channels = file(&AAC_CONFIG, &vec![aac_packet_of_single_channels(2); 20]);
    assert_eq!(whole_frames(&two_single_channels), 19 * 1024);
    assert!(!decode(&two_single_channels).remarks.contains("mono"));
}

#[test]
fn damage_in_matroska_is_never_passed_over_in_silence() {
    for is_streamed in [false, true] {
        let mut file = matroska_pcm(&tones(9000), is_streamed);
        file[9000..10_000].copy_from_slice(&noise(1000));
        let decoded = decode(&file);
        assert!(decoded.frames.len() < 9000);
        assert_says(&decoded, "left out");
    }
    let mut packets = vec![flac_frame(&tones(256), 2, RATE_HZ); 3];
    packets[1][500] ^= 1;
    let decoded = decode(&matroska("A_FLAC", &element(b"\x63\xa2", &join![b"fLaC", flac_info(0)]), &packets, false));
    assert_eq!(decoded.frames.len(), 512);
    assert_says(&decoded, "damaged in one place");
}
