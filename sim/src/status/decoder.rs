//! From levels on the line to bytes, and from bytes to statuses.

use super::Status;
use twinrail_hdl::{RECORD_BYTES, Record, Redundancy};

/// What came was no byte, or no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the status record is corrupt")]
pub struct Corrupt;

/// An 8N1 receiver that is given one level for each bit time, which is one tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uart {
    /// Bits taken since the start bit, and their value.
    partial: Option<(u8, u8)>,
    was_high: bool,
}

impl Uart {
    /// Takes a level; gives a byte at its stop bit.
    pub fn push(&mut self, level: bool) -> Option<Result<u8, Corrupt>> {
        let was_high = std::mem::replace(&mut self.was_high, level);
        match self.partial.take() {
            None => self.partial = (was_high && !level).then_some((0, 0)),
            Some((8, byte)) => return Some(if level { Ok(byte) } else { Err(Corrupt) }),
            Some((bits, byte)) => self.partial = Some((bits + 1, byte | u8::from(level) << bits)),
        }
        None
    }
}

/// Finds the records in a stream of bytes, which may start anywhere.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordDecoder {
    redundancy: Redundancy,
    bytes: Vec<u8>,
}

impl RecordDecoder {
    /// A decoder for channels of this architecture.
    pub fn new(redundancy: Redundancy) -> Self {
        let bytes = Vec::with_capacity(RECORD_BYTES);
        Self { redundancy, bytes }
    }

    /// Takes a byte; gives a status at the last byte of a record. A record that is cut short, and
    /// a byte outside any record, are corrupt.
    pub fn push(&mut self, byte: u8) -> Option<Result<Status, Corrupt>> {
        if byte & 0x80 != 0 {
            let cut_short = !self.bytes.is_empty();
            self.bytes = vec![byte];
            return cut_short.then_some(Err(Corrupt));
        }
        if self.bytes.is_empty() {
            return Some(Err(Corrupt));
        }
        self.bytes.push(byte);
        let record = Record::from_bytes(self.bytes.as_slice().try_into().ok()?);
        self.bytes.clear();
        Some(
            record
                .and_then(|record| Status::new(&record, self.redundancy))
                .ok_or(Corrupt),
        )
    }
}
