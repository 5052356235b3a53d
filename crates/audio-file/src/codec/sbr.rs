//! Recognises HE-AAC that is labelled as plain AAC, as it always is in ADTS.
//!
//! A plain decoder passes over its spectral band replication (SBR), and so loses the treble and,
//! in version 2, all the stereo. SBR is in a fill element near a packet's end (ISO/IEC 14496-3).
//! What comes before that cannot be passed without decoding it, so this looks back from the end.

/// SBR doubles the rate, and is not used above 48 kHz.
const MAX_CORE_RATE_HZ: u32 = 24_000;
/// About one plain packet in 70 ends like SBR by chance, and every HE-AAC packet does.
const PACKETS_EXAMINED: usize = 16;
const PACKETS_THAT_SHOW_SBR: usize = 8;
/// An encoder at a constant bit rate may put this many elements of padding after the SBR.
const MAX_PADDING_ELEMENTS: usize = 3;

const FILL_ELEMENT: usize = 6;
const END_ELEMENT: usize = 7;
const ESCAPE_COUNT: usize = 15;

#[derive(Default)]
pub struct SbrDetector {
    packets_seen: usize,
    packets_with_sbr: usize,
    last_packet: Vec<u8>,
}

impl SbrDetector {
    /// Whether the packets up to this one show SBR.
    pub fn finds_sbr(&mut self, packet: &[u8], sample_rate_hz: u32) -> bool {
        // Silence repeats the same packet, so repeats are counted once.
        if sample_rate_hz <= MAX_CORE_RATE_HZ && self.packets_seen < PACKETS_EXAMINED && packet != self.last_packet {
            self.packets_seen += 1;
            self.packets_with_sbr += usize::from(has_sbr(packet));
            packet.clone_into(&mut self.last_packet);
        }
        self.packets_with_sbr >= PACKETS_THAT_SHOW_SBR
    }
}

fn has_sbr(packet: &[u8]) -> bool {
    let before_padding = |&end_bit: &usize| {
        let padding = fills_ending_at(packet, end_bit).filter(|fill| fill.extension_type <= 1);
        padding.last().map(|fill| fill.start_bit)
    };
    let mut ends = std::iter::successors(end_element_bit(packet), before_padding).take(1 + MAX_PADDING_ELEMENTS);
    ends.any(|end_bit| fills_ending_at(packet, end_bit).any(|fill| matches!(fill.extension_type, 0xd | 0xe)))
}

/// The end element's three ones are followed only by zeros.
fn end_element_bit(packet: &[u8]) -> Option<usize> {
    let last_byte = packet.iter().rposition(|&byte| byte != 0)?;
    let start_bit = (8 * (last_byte + 1) - packet[last_byte].trailing_zeros() as usize).checked_sub(3)?;
    (bits(packet, start_bit, 3) == END_ELEMENT).then_some(start_bit)
}

struct Fill {
    start_bit: usize,
    extension_type: usize,
}

/// Each fill element whose header gives just the length that would end it at `end_bit`.
fn fills_ending_at(packet: &[u8], end_bit: usize) -> impl Iterator<Item = Fill> {
    (0..ESCAPE_COUNT + 255).filter_map(move |payload_bytes| {
        let (header, header_bits) = match payload_bytes {
            ..ESCAPE_COUNT => (FILL_ELEMENT << 4 | payload_bytes, 7),
            _ => ((FILL_ELEMENT << 4 | ESCAPE_COUNT) << 8 | (payload_bytes + 1 - ESCAPE_COUNT), 15),
        };
        let start_bit = end_bit.checked_sub(header_bits + 8 * payload_bytes)?;
        let extension_type = if payload_bytes == 0 { 0 } else { bits(packet, start_bit + header_bits, 4) };
        (bits(packet, start_bit, header_bits) == header).then_some(Fill { start_bit, extension_type })
    })
}

fn bits(packet: &[u8], first: usize, count: usize) -> usize {
    (first..first + count).fold(0, |number, bit| number << 1 | usize::from(packet[bit / 8] >> (7 - bit % 8) & 1))
}
