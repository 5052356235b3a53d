//! The nested elements that a Matroska file is made of (RFC 8794).

use std::io;

use crate::container::bytes::{ByteOrder, Bytes};

pub const MAX_HEADER_BYTES: u64 = 12;
pub const CLUSTER: u64 = 0x1f43_b675;
pub const TRACKS: u64 = 0x1654_ae6b;

pub struct Element {
    pub id: u64,
    pub header_bytes: u64,
    /// `None` if the writer was streaming.
    pub body_bytes: Option<u64>,
}

impl Element {
    fn read(head: &[u8]) -> Option<Self> {
        let mut rest = head;
        vint(&mut rest)?;
        // An id keeps the bits that give its width.
        let id = head.get(..head.len() - rest.len()).filter(|id| id.len() <= 4)?;
        let (length, unknown) = vint(&mut rest)?;
        Some(Self {
            id: ByteOrder::Big.number(id),
            header_bytes: (head.len() - rest.len()) as u64,
            body_bytes: (length != unknown).then_some(length),
        })
    }

    pub fn at(bytes: &mut Bytes, at: u64) -> io::Result<Option<Self>> {
        Ok(Self::read(bytes.get(at, MAX_HEADER_BYTES)?))
    }

    /// How far it is to the next element, which is this one's first child if its length is unknown.
    pub fn step_bytes(&self) -> u64 {
        self.header_bytes + self.body_bytes.unwrap_or(0)
    }
}

/// Takes a variable-size integer, whose leading zeros give its width. Returns its value, and the
/// largest value of that width.
pub fn vint(bytes: &mut &[u8]) -> Option<(u64, u64)> {
    let width = bytes.first().filter(|&&byte| byte != 0)?.leading_zeros() as usize + 1;
    let max = (1 << (7 * width)) - 1;
    Some((ByteOrder::Big.number(bytes.split_off(..width)?) & max, max))
}

/// The bodies of the children with this id.
pub fn children(mut parent: &[u8], id: u64) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            let element = Element::read(parent)?;
            let whole = parent.split_off(..usize::try_from(element.step_bytes()).ok()?)?;
            if element.id == id {
                return Some(&whole[element.header_bytes as usize..]);
            }
        }
    })
}

pub fn child(parent: &[u8], id: u64) -> Option<&[u8]> {
    children(parent, id).next()
}

pub fn number(parent: &[u8], id: u64) -> Option<u64> {
    child(parent, id).map(|body| ByteOrder::Big.number(body))
}
