//! Streams that change, files that were joined, tagged, cut or damaged.

use super::write::chunked::*;
use super::write::framed::*;
use super::write::nested::*;
use super::write::*;
use super::*;

/// A short file of each kind.
pub fn one_of_each() -> Vec<(&'static str, Vec<u8>)> {
    let frames = tones(2000);
    let big_24 = integers(&frames, 24, 3, big);
    vec![
        ("WAV", wav16(&frames)),
        ("extensible WAV", wav(&extensible(2, 4, 24, 3), &integers(&frames, 32, 4, little))),
        ("MP3 in WAV", wav(&wave_format(0x55, 2, 0, 0, little), &Mpeg::MP3_128K.frames(12))),
        ("RIFX", rifx(&frames)),
        ("Wave64", wave64(&frames)),
        ("AIFF", Aiff::of_16_bits(&frames).file()),
        ("CAF", caf(b"lpcm", [0, 6, 1, 2, 24], &[], &big_24)),
        ("QuickTime", Mp4::pcm(sound_entry(b"in24", 0, 16, &[]), big_24.clone(), frames.len()).file()),
        ("M4A", Mp4 { edits: vec![Edit { start_frame: 1024, duration_ms: 0 }], ..Mp4::aac(200) }.file()),
        ("Matroska", matroska_pcm(&frames, false)),
        ("streamed Matroska", matroska_pcm(&frames, true)),
        ("FLAC", flac(&frames)),
        ("streamed FLAC", join![b"fLaC", flac_info(0), flac_frames(&frames, 2, RATE_HZ)]),
        ("MP3", join![lame_header(12), Mpeg::MP3_128K.frames(12)]),
        ("MP2", Mpeg::MP2_128K.frames(12)),
        ("MP1", Mpeg::MP1_128K.frames(12)),
        ("ADTS", adts(13)),
        ("Ogg Opus", ogg_opus_pages(&tones(9000)).concat()),
    ]
}

#[test]
fn tags_and_padding_around_a_file_change_nothing() {
    // A picture in a tag may hold anything, even what looks like audio.
    let picture = join![noise(5000), Mpeg::MP3_320K.frames(9), noise(99)];
    let lyrics = join![b"LYRICSBEGIN", [b'a'; 5000], b"005011LYRICS200"];
    for (kind, file) in one_of_each() {
        let plain = decode(&file);
        assert!(!plain.remarks.contains("warning"), "{kind}: {}", plain.remarks);
        for (wrapping, wrapped) in [
            ("ID3v2", join![id3v2(&picture), id3v2(&[0; 9]), file, id3v2(&picture)]),
            ("ID3v1", join![file, id3v1()]),
            ("APE", join![file, ape_tag(&picture, true), id3v1()]),
            ("APE with no header", join![file, ape_tag(&picture, false), id3v1()]),
            ("Lyrics3", join![file, lyrics, id3v1()]),
            ("zeros", join![[0; 9000], file, [0; 9000]]),
            ("a few stray bytes", join![noise(99), file, noise(99)]),
        ] {
            let decoded = try_decode(&wrapped, None).unwrap_or_else(|error| panic!("{kind}, {wrapping}: {error}"));
            assert!(decoded.frames == plain.frames, "{kind}, {wrapping}");
            assert_eq!(decoded.remarks, plain.remarks, "{kind}, {wrapping}");
        }
    }
}

#[test]
fn any_two_files_that_were_joined_are_both_read() {
    let duration_s = |file: &[u8]| whole_frames(file) as f64 / f64::from(decode(file).sample_rate_hz);
    let files = one_of_each();
    for (first_kind, first) in &files {
        for (second_kind, second) in &files {
            let error_s = duration_s(&join![first, second]) - duration_s(first) - duration_s(second);
            // Bare frames show no seam, so priming or padding may stay in there.
            let is_seamless = matches!(*first_kind, "MP3" | "ADTS") && matches!(*second_kind, "MP2" | "MP1" | "ADTS");
            let slack_s = if is_seamless { 0.04 } else { 1e-4 };
            assert!(error_s.abs() < slack_s, "{first_kind} and then {second_kind}: {error_s} s");
        }
    }
}

#[test]
fn a_cut_off_file_is_read_as_far_as_it_goes_with_a_warning() {
    for (kind, file) in one_of_each() {
        let whole = decode(&file).frames;
        let decoded = decode(&file[..file.len() * 4 / 5]);
        assert!(decoded.frames.len() > whole.len() / 2 && whole.starts_with(&decoded.frames), "{kind}");
        assert!(
            decoded.remarks.contains("cut off") && !decoded.remarks.contains("damaged"),
            "{kind}: {}",
            decoded.remarks
        );
    }
}

#[test]
fn no_estimate_or_wrong_count_ends_an_mp3() {
    let varying = join![Mpeg::MP3_320K.frames(20), Mpeg::MP3_128K.frames(200)];
    assert_eq!(whole_frames(&varying), 220 * 1152);
    assert_eq!(whole_frames(&join![Mpeg::MP3_128K.frames(200), Mpeg::MP3_320K.frames(20)]), 220 * 1152);
    assert_eq!(whole_frames(&join![lame_header(10), varying]), 220 * 1152 - 576 - 529);
    assert_eq!(whole_frames(&join![lame_header(220), varying]), 220 * 1152 - 576 - 1000);
}

#[test]
fn an_excerpt_under_the_header_of_the_whole_is_not_called_cut_off() {
    let frames = tones(4410);
    for file in [
        join![b"fLaC", flac_info(11 * 4410), flac_frames(&frames, 2, RATE_HZ)],
        join![lame_header(58), Mpeg::MP3_128K.frames(20)],
    ] {
        let decoded = decode(&file);
        assert_says(&decoded, "1.0 s less than its header states");
        assert!(!decoded.remarks.contains("cut off"), "{}", decoded.remarks);
    }
}

#[test]
fn tags_between_frames_are_no_damage() {
    assert_eq!(whole_frames(&join![adts(10), id3v2(&noise(70)), adts(10)]), 19 * 1024);
}

#[test]
fn an_mp3_may_start_in_mono() {
    let file = join![Mpeg::MP3_MONO.frames(38), Mpeg::MP3_128K.frames(10)];
    assert_eq!(whole_frames(&file), 48 * 1152);
    assert_says(&decode(&file), "1.0 s of it are mono");
}

#[test]
fn flac_may_change_its_block_size() {
    let frames = tones(9000);
    let blocks = [0..256, 256..5000, 5000..5001, 5001..9000].map(|block| flac_frame(&frames[block], 2, RATE_HZ));
    assert_reads(&join![b"fLaC", flac_info(0), blocks.concat()], &frames, "with a header");
    assert_reads(&blocks.concat(), &frames, "with none");
}

#[test]
fn flac_may_change_its_channels() {
    let frames = tones(4410);
    let file = join![b"fLaC", flac_info(0), [2, 1, 4].map(|count| flac_frames(&frames, count, RATE_HZ)).concat()];
    let mono: Vec<_> = frames.iter().map(|&[left, _]| [left, left]).collect();
    assert!(error_of(&file).contains("4 channels"));
    let front = try_decode(&file, Some([1, 2])).unwrap();
    assert!(front.frames == [&frames[..], &mono, &frames].concat());
    let back = try_decode(&file, Some([3, 4])).unwrap();
    assert!(back.frames == [vec![[0.0; 2]; 8820], frames].concat());
    assert_says(&back, "a chosen channel is missing for 0.2 s");
}

#[test]
fn a_change_of_rate_keeps_time_and_pitch() {
    let tone = |rate_hz: u32| -> Vec<[f32; 2]> {
        let phase = |frame| std::f64::consts::TAU * 440.0 * f64::from(frame) / f64::from(rate_hz);
        (0..rate_hz / 2).map(|frame| [0.5 * phase(frame).sin() as f32, 0.25 * phase(frame).cos() as f32]).collect()
    };
    let stretches = [RATE_HZ, 48_000, 8000].map(|rate_hz| flac_frames(&tone(rate_hz), 2, rate_hz));
    let decoded = decode(&join![b"fLaC", flac_info(0), stretches.concat()]);
    assert_eq!(decoded.sample_rate_hz, 48_000);
    assert_eq!(decoded.frames.len(), 3 * 24_000);
    assert_says(&decoded, "1.0 s were converted to 48000 Hz");
    for stretch in decoded.frames.chunks(24_000) {
        assert!(largest_error(&stretch[1000..23_000], &tone(48_000)[1000..]) < 0.02);
    }
}

fn largest_error(frames: &[[f32; 2]], truth: &[[f32; 2]]) -> f32 {
    let errors = frames.as_flattened().iter().zip(truth.as_flattened()).map(|(sample, truth)| (sample - truth).abs());
    errors.fold(0.0, f32::max)
}

#[test]
fn each_link_of_a_chained_ogg_lines_up_with_its_source() {
    let first = tones(9000);
    let second: Vec<_> = first.iter().map(|&[left, right]| [right, left]).collect();
    let file = join![ogg_opus_pages(&first).concat(), ogg_opus_pages(&second).concat()];
    assert_eq!(whole_frames(&file), 18_000);
    let frames = decode(&file).frames;
    // An error of two frames in the timing would make this 0.2.
    assert!(largest_error(&frames[2000..8000], &first[2000..]) < 0.15);
    assert!(largest_error(&frames[11_000..17_000], &second[2000..]) < 0.15);
}

#[test]
fn an_ogg_packet_may_span_pages_and_is_lost_with_any_of_them() {
    let frames = tones(4 * 256);
    // Each packet has five segments, and each page three.
    let packets: Vec<_> = frames.chunks(256).map(|block| flac_frame(block, 2, RATE_HZ)).collect();
    let segments: Vec<_> = packets.iter().flat_map(|packet| packet.chunks(255)).collect();
    let mut pages = vec![ogg_page(&join![b"\x7fFLAC\x01\0\0\0fLaC", flac_info(0)], 2, 0, 0)];
    for (number, page) in segments.chunks(3).enumerate() {
        let flags = u8::from(3 * number % 5 != 0) | if number == 6 { 4 } else { 0 };
        pages.push(ogg_page_of_segments(page, flags, 3 * (number + 1) / 5 * 256, pages.len()));
    }
    assert_reads(&pages.concat(), &frames, "whole");
    pages.remove(3);
    let decoded = decode(&pages.concat());
    assert!(decoded.frames == [&frames[..256], &frames[512..]].concat());
    assert_says(&decoded, "damaged in one place");
}

#[test]
fn a_damaged_first_audio_page_is_reported_among_another_streams_pages() {
    let mut pages = ogg_opus_pages(&tones(9000));
    let mut foreign = pages[2].clone();
    foreign[14] += 1;
    foreign[22..26].fill(0);
    let crc = little(checksum(&foreign, 0x04c1_1db7, 32), 4);
    foreign[22..26].copy_from_slice(&crc);
    pages.insert(3, foreign);
    assert_eq!(whole_frames(&pages.concat()), 9000);
    pages[2][40] ^= 1;
    assert_says(&decode(&pages.concat()), "damaged in one place");
}

#[test]
fn the_last_granule_position_trims_an_ogg_wherever_the_stream_starts() {
    let packets = opus_packets(&tones(2000));
    let packets: Vec<_> = packets.iter().map(Vec::as_slice).collect();
    let headers = ogg_opus_pages(&tones(2000))[..2].concat();
    let end = 2000 + OPUS_PRE_SKIP_FRAMES;
    assert_eq!(whole_frames(&join![headers, ogg_page_of_segments(&packets, 4, end, 2)]), 2000);
    let first = ogg_page(packets[0], 0, 90_000 + OPUS_PACKET_FRAMES, 2);
    assert_eq!(whole_frames(&join![headers, first, ogg_page_of_segments(&packets[1..], 4, 90_000 + end, 3)]), 2000);
}

#[test]
fn damage_costs_only_the_packets_that_it_touches() {
    let mut ogg = ogg_opus_pages(&tones(20_000));
    ogg.remove(9);
    let damage = |mut file: Vec<u8>| {
        let middle = file.len() / 2;
        file[middle - 100..middle + 400].copy_from_slice(&noise(500));
        file
    };
    for (file, min_frames) in [
        (damage(flac(&tones(20_000))), 20_000 - 3 * 256),
        (damage(Mpeg::MP3_128K.frames(40)), 37 * 1152),
        (damage(ogg_opus_pages(&tones(20_000)).concat()), 20_000 - 4 * 960),
        (ogg.concat(), 20_000 - 960),
    ] {
        let decoded = decode(&file);
        assert!(decoded.frames.len() >= min_frames, "{} frames", decoded.frames.len());
        assert_says(&decoded, "damaged in");
        assert!(!decoded.remarks.contains("cut off"), "{}", decoded.remarks);
    }
}

#[test]
fn a_part_that_cannot_be_read_is_named_and_the_rest_is_read() {
    let decoded = decode(&join![adts(10), adts_frame(&aac_packet(""), 4, 6).repeat(10), adts(10)]);
    assert_eq!(decoded.frames.len(), 18 * 1024);
    assert_says(&decoded, "left out: AAC with 6 channels");
}

#[test]
fn only_lossy_codecs_get_the_note_about_treble() {
    for (kind, file) in one_of_each() {
        let is_lossy = ["MP", "M4A", "ADTS", "Ogg"].iter().any(|start| kind.starts_with(start));
        assert_eq!(decode(&file).remarks.contains("treble is less reliable"), is_lossy, "{kind}");
    }
}
