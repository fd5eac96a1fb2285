//! A local file that Parquet's reader takes parts of.
//!
//! To find one field it passes over thousands of pages, and reads the header of each. From a plain `File` that takes
//! four system calls and 8 kB a page.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

/// Enough for a page's header.
const READ_AHEAD_BYTES: usize = 128;

pub struct Parts {
    file: Arc<File>,
    length: u64,
}

pub struct Onwards {
    file: Arc<File>,
    offset: u64,
}

impl Parts {
    pub fn of(file: File) -> io::Result<Parts> {
        Ok(Parts { length: file.metadata()?.len(), file: Arc::new(file) })
    }

    fn onwards_from(&self, offset: u64) -> Onwards {
        Onwards { file: self.file.clone(), offset }
    }
}

impl Length for Parts {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for Parts {
    type T = BufReader<Onwards>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(READ_AHEAD_BYTES, self.onwards_from(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.length {
            return Err(ParquetError::EOF(format!("it has no {length} bytes at offset {start}")));
        }
        let mut bytes = vec![0; length];
        self.onwards_from(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

impl Read for Onwards {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(&*self.file, buffer, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(&*self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
