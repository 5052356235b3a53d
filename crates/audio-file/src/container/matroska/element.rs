//! The nested elements that a Matroska file is made of (RFC 8794).

use std::io;

use crate::container::bytes::{ByteOrder, Bytes};

pub const MAX_HEADER_BYTES: u64 = 12;

pub struct Element {
    pub id: u64,
    pub header_bytes: u64,
    /// `None` if the writer was streaming.
    pub body_bytes: Option<u64>,
}

impl Element {
    /// The id and the length each tell their own width by their leading zeros.
    fn read(head: &[u8]) -> Option<Self> {
        let id_bytes = head.first()?.leading_zeros() as usize + 1;
        let length_bytes = head.get(id_bytes)?.leading_zeros() as usize + 1;
        if id_bytes > 4 || length_bytes > 8 {
            return None;
        }
        let unknown = (1 << (7 * length_bytes)) - 1;
        let length = ByteOrder::Big.number(head.get(id_bytes..id_bytes + length_bytes)?) & unknown;
        Some(Self {
            id: ByteOrder::Big.number(&head[..id_bytes]),
            header_bytes: (id_bytes + length_bytes) as u64,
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
