//! Divides the rest of a file into blocks of whole lines, which threads can read by themselves.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::MAX_ROW_BYTES;

pub struct Blocks<'a> {
    pub path: &'a Path,
    /// It starts with a line.
    pub bytes: Range<u64>,
    pub length: u64,
}

impl Blocks<'_> {
    pub fn count(&self) -> usize {
        (self.bytes.end.saturating_sub(self.bytes.start))
            .div_ceil(self.length)
            .max(1) as usize
    }

    /// The lines that start within a block's share of the bytes. One that is too long is cut, but
    /// stays too long.
    pub fn open(&self, number: usize) -> io::Result<impl Read + use<>> {
        let mut file = File::open(self.path)?;
        let share = self.bytes.start + number as u64 * self.length;
        let start = match number {
            0 => share,
            _ => line_from(&mut file, share, self.length + 1)?,
        };
        let end = if number + 1 == self.count() {
            u64::MAX
        } else if start < share + self.length {
            line_from(&mut file, share + self.length, 2 * MAX_ROW_BYTES as u64)?
        } else {
            start
        };
        file.seek(SeekFrom::Start(start))?;
        Ok(file.take(end - start))
    }
}

/// The first start of a line from `offset` on, which is not zero; or else where the search ended.
fn line_from(file: &mut File, offset: u64, most: u64) -> io::Result<u64> {
    file.seek(SeekFrom::Start(offset - 1))?;
    let skipped = BufReader::with_capacity(1 << 10, file.take(most)).skip_until(b'\n')?;
    Ok(offset - 1 + skipped as u64)
}
