//! Reads a file's bytes at any place, and the fields of a header among them.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Result, damaged};

/// The minimum size of a read from the file.
const WINDOW_BYTES: u64 = 1 << 16;

trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

/// A buffered view of a file.
pub struct Bytes {
    source: Arc<Mutex<dyn Source>>,
    file_bytes: u64,
    window: Vec<u8>,
    window_start: u64,
}

impl Bytes {
    pub fn new(mut source: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let file_bytes = source.seek(SeekFrom::End(0))?;
        Ok(Self { source: Arc::new(Mutex::new(source)), file_bytes, window: Vec::new(), window_start: 0 })
    }

    /// Another view of the same file, with a buffer of its own.
    pub fn share(&self) -> Self {
        Self { source: self.source.clone(), file_bytes: self.file_bytes, window: Vec::new(), window_start: 0 }
    }

    /// The file's length.
    pub fn end(&self) -> u64 {
        self.file_bytes
    }

    /// From now on the file seems to end at `end`.
    pub fn end_at(&mut self, end: u64) {
        self.file_bytes = self.file_bytes.min(end);
    }

    /// `count` bytes from `at`, or as many as the file has. So a length from a header can never
    /// allocate more than the file holds.
    pub fn get(&mut self, at: u64, count: u64) -> io::Result<&[u8]> {
        let present = self.file_bytes.saturating_sub(at);
        let count = count.min(present);
        if count == 0 {
            return Ok(&[]);
        }
        if at < self.window_start || at + count > self.window_start + self.window.len() as u64 {
            // Twice as much, so that a scan with a long look ahead does not refill at each step.
            self.fill(at, count.saturating_mul(2).max(WINDOW_BYTES).min(present))?;
        }
        Ok(&self.window[(at - self.window_start) as usize..][..count as usize])
    }

    /// The first `max_bytes` of `range`.
    pub fn head_of(&mut self, range: &Range<u64>, max_bytes: u64) -> io::Result<&[u8]> {
        self.get(range.start, range.end.saturating_sub(range.start).min(max_bytes))
    }

    fn fill(&mut self, at: u64, count: u64) -> io::Result<()> {
        let mut source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
        source.seek(SeekFrom::Start(at))?;
        self.window_start = at;
        self.window.resize(count as usize, 0);
        source.read_exact(&mut self.window).inspect_err(|_| self.window.clear())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    /// The unsigned number in up to 8 bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.iter().fold(0, append),
            Self::Little => bytes.iter().rev().fold(0, append),
        }
    }
}

/// Takes a header's fields in turn. Running out of bytes is an error, never a panic.
pub struct Fields<'a> {
    pub rest: &'a [u8],
    order: ByteOrder,
}

impl<'a> Fields<'a> {
    pub fn new(header: &'a [u8], order: ByteOrder) -> Self {
        Self { rest: header, order }
    }

    pub fn big_endian(header: &'a [u8]) -> Self {
        Self::new(header, ByteOrder::Big)
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| damaged("it is incomplete"))
    }

    pub fn skip(&mut self, count: usize) -> Result<&mut Self> {
        self.take(count)?;
        Ok(self)
    }

    /// An unsigned number of `count` bytes.
    pub fn number(&mut self, count: usize) -> Result<u64> {
        Ok(self.order.number(self.take(count)?))
    }

    /// A four-character code.
    pub fn code(&mut self) -> Result<[u8; 4]> {
        Ok(self.take(4)?.try_into().expect("four bytes were taken"))
    }

    /// A variable-length quantity: seven bits a byte, big-endian, with the top bit clear in the last byte.
    pub fn vlq(&mut self) -> Result<u64> {
        let mut number = 0;
        loop {
            let byte = self.number(1)?;
            number = number << 7 | byte & 0x7f;
            if byte < 0x80 {
                return Ok(number);
            }
        }
    }
}

/// Whether a four-character code is text, as every real one is.
pub fn is_printable(code: &[u8]) -> bool {
    code.iter().all(|byte| (b' '..=b'~').contains(byte))
}

/// Where `pattern` first occurs.
pub fn position_of(pattern: &[u8], bytes: &[u8]) -> Option<usize> {
    bytes.windows(pattern.len()).position(|window| window == pattern)
}
