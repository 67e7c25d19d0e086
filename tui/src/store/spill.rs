//! Keeps packed bytes out of memory, in temporary files that have no name and so vanish with the process.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A small capture never touches the disk.
const IN_MEMORY: usize = if cfg!(test) { 1 << 12 } else { 4 << 20 };
/// Against a limit, a byte of memory counts as this many bytes of disk.
const MEMORY_COST: u64 = 8;

type Segment = Arc<Mutex<File>>;

fn lock(segment: &Segment) -> MutexGuard<'_, File> {
    segment.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Some bytes. A file is closed, and its space freed, with the last blob in it.
#[derive(Clone)]
pub enum Blob {
    Memory(Arc<[u8]>),
    Disk { segment: Segment, offset: u64, length: usize },
}

impl Blob {
    pub fn read(&self) -> io::Result<Cow<'_, [u8]>> {
        match self {
            Self::Memory(bytes) => Ok(Cow::Borrowed(bytes)),
            Self::Disk { segment, offset, length } => {
                let (mut file, mut bytes) = (lock(segment), vec![0; *length]);
                file.seek(SeekFrom::Start(*offset))?;
                file.read_exact(&mut bytes)?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    pub fn cost(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64 * MEMORY_COST,
            Self::Disk { length, .. } => *length as u64,
        }
    }
}

pub struct Spill {
    segment_size: u64,
    /// The file being filled, and its length.
    open: Option<(Segment, u64)>,
    total: usize,
    /// Why everything stays in memory from now on.
    pub failure: Option<io::Error>,
}

impl Spill {
    pub fn new(segment_size: u64) -> Self {
        Self { segment_size, open: None, total: 0, failure: None }
    }

    pub fn keep(&mut self, bytes: &[u8]) -> Blob {
        self.total = self.total.saturating_add(bytes.len());
        if self.total > IN_MEMORY && self.failure.is_none() {
            match self.write(bytes) {
                Ok(blob) => return blob,
                Err(error) => self.failure = Some(error),
            }
        }
        Blob::Memory(bytes.into())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<Blob> {
        let (segment, offset) = match self.open.take() {
            Some(open) if open.1 < self.segment_size => open,
            _ => (Arc::new(Mutex::new(tempfile::tempfile()?)), 0),
        };
        let mut file = lock(&segment);
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)?;
        drop(file);
        self.open = Some((Arc::clone(&segment), offset + bytes.len() as u64));
        Ok(Blob::Disk { segment, offset, length: bytes.len() })
    }
}
