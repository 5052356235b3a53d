//! The nested boxes that an MP4 is made of.

use crate::container::bytes::{ByteOrder, Fields};
use crate::error::{DecodeError, Result};

pub const MAX_HEADER_BYTES: u64 = 16;

pub struct Header {
    pub kind: [u8; 4],
    pub header_bytes: u64,
    /// With the header.
    pub box_bytes: u64,
}

impl Header {
    /// `room_bytes` is what is left of the parent, which a box of length zero fills.
    pub fn read(head: &[u8], room_bytes: u64) -> Option<Self> {
        let kind = *head.get(4..)?.first_chunk()?;
        let header = match ByteOrder::Big.number(&head[..4]) {
            0 => Self { kind, header_bytes: 8, box_bytes: room_bytes },
            1 => Self { kind, header_bytes: 16, box_bytes: ByteOrder::Big.number(head.get(8..16)?) },
            box_bytes => Self { kind, header_bytes: 8, box_bytes },
        };
        (header.box_bytes >= header.header_bytes).then_some(header)
    }
}

pub struct Child<'a> {
    pub kind: [u8; 4],
    pub body: &'a [u8],
}

/// The boxes in `parent`, up to the first that does not fit.
pub fn children(mut parent: &[u8]) -> impl Iterator<Item = Child<'_>> {
    std::iter::from_fn(move || {
        let header = Header::read(parent, parent.len() as u64)?;
        let whole = parent.split_off(..usize::try_from(header.box_bytes).ok()?)?;
        Some(Child { kind: header.kind, body: &whole[header.header_bytes as usize..] })
    })
}

/// The body of the box at a path such as `mdia/minf`.
pub fn find<'a>(parent: &'a [u8], path: &str) -> Option<&'a [u8]> {
    let child = |parent, kind: &str| children(parent).find(|child| child.kind == kind.as_bytes());
    path.split('/').try_fold(parent, |parent, kind| Some(child(parent, kind)?.body))
}

pub fn require<'a>(parent: &'a [u8], path: &str) -> Result<&'a [u8]> {
    find(parent, path).ok_or_else(|| DecodeError::Damaged(format!("its {path} box is missing")))
}

/// A box that starts with a version and flags.
pub struct FullBox<'a> {
    pub version: u64,
    pub flags: u64,
    pub fields: Fields<'a>,
}

impl<'a> FullBox<'a> {
    pub fn read(body: &'a [u8]) -> Result<Self> {
        let mut fields = Fields::big_endian(body);
        Ok(Self { version: fields.number(1)?, flags: fields.number(3)?, fields })
    }

    /// The width of its times and durations.
    pub fn time_bytes(&self) -> usize {
        if self.version == 0 { 4 } else { 8 }
    }

    /// The field after the two dates that open a header: a track's id, or a time scale.
    pub fn after_dates(&mut self) -> Result<u64> {
        let date_bytes = self.time_bytes();
        self.fields.skip(2 * date_bytes)?.number(4)
    }

    /// The rows of a table that starts with their count. There are no more than the box holds.
    pub fn rows(&mut self, row_bytes: usize) -> Result<impl Iterator<Item = &'a [u8]> + use<'a>> {
        let count = self.fields.number(4)? as usize;
        Ok(self.fields.rest.chunks_exact(row_bytes).take(count))
    }
}
