//! Reads a capture whole, checking the contract of blocks on the way, and builds containers.

use std::io::{self, Cursor, Read, Write};

use flate2::{Compression, write::GzEncoder};
use lcdscope_captures::{Capture, CaptureInfo, Error, OpenOptions, open_stream};
use lcdscope_decoder::{Block, Channel, Edge, MAX_CHANNELS};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// All that reading a capture gave.
#[derive(Debug)]
pub struct Reading {
    pub info: CaptureInfo,
    /// Times and levels.
    pub edges: Vec<(u64, u64)>,
    pub end: u64,
    pub notes: String,
    pub error: Option<String>,
}

impl Reading {
    pub fn of(capture: Capture, selection: Option<&[usize]>) -> Self {
        let info = capture.info().clone();
        let all: Vec<usize> = (0..info.channels.len().min(MAX_CHANNELS)).collect();
        let mut source = capture.edges(selection.unwrap_or(&all));
        let (mut block, mut edges, mut end) = (Block::default(), Vec::<(u64, u64)>::new(), 0);
        let error = loop {
            match source.read(&mut block) {
                Ok(true) => {}
                outcome => break outcome.err().map(|error| error.to_string()),
            }
            for &Edge { time, levels } in &block.edges {
                assert!((end..block.until).contains(&time), "an edge lies outside its block");
                assert!(edges.last().is_none_or(|last| last.0 < time && last.1 != levels), "an edge is no change");
                edges.push((time, levels));
            }
            assert!(block.until >= end);
            end = block.until;
        };
        Self { info, edges, end, notes: source.take_notes().join("\n"), error }
    }

    pub fn names(&self) -> Vec<String> {
        self.info.channels.iter().map(Channel::path).collect()
    }

    pub fn rate(&self) -> Option<f64> {
        self.info.timebase.sample_rate()
    }

    /// The edges with their times in nanoseconds.
    pub fn nanoseconds(&self) -> Vec<(i64, u64)> {
        let nanoseconds = |time| (self.info.timebase.seconds(time).unwrap() * 1e9).round() as i64;
        self.edges.iter().map(|&(time, levels)| (nanoseconds(time), levels)).collect()
    }
}

/// A stream that gives at most `step` bytes at a time.
struct Trickle {
    bytes: Cursor<Vec<u8>>,
    step: usize,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.step);
        self.bytes.read(&mut buffer[..length])
    }
}

pub fn open_in_steps(bytes: impl AsRef<[u8]>, step: usize, options: &OpenOptions) -> Result<Capture, Error> {
    open_stream(Box::new(Trickle { bytes: Cursor::new(bytes.as_ref().to_vec()), step }), options)
}

pub fn open_bytes(bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Result<Capture, Error> {
    open_in_steps(bytes, usize::MAX, options)
}

pub fn at_rate(rate: f64) -> OpenOptions {
    OpenOptions { sample_rate: Some(rate), ..OpenOptions::default() }
}

/// Reads a sound capture, at once and a byte at a time, which has to come to the same.
#[track_caller]
pub fn read_with(bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Reading {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let [whole, trickled] = [usize::MAX, 1].map(|step| {
        let capture = open_in_steps(&bytes, step, options).unwrap_or_else(|error| panic!("{error}\n{shown}"));
        Reading::of(capture, None)
    });
    assert_eq!(whole.error, None, "{shown}");
    assert_eq!((&whole.edges, whole.end, &whole.error), (&trickled.edges, trickled.end, &trickled.error), "{shown}");
    whole
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Reading {
    read_with(bytes, &OpenOptions::default())
}

/// Reads a capture that has to fail with a message that contains `words`, and returns the edges before that.
#[track_caller]
pub fn fails(bytes: impl AsRef<[u8]>, words: &[&str]) -> Vec<(u64, u64)> {
    let (edges, message) = match open_bytes(bytes, &OpenOptions::default()).map(|capture| Reading::of(capture, None)) {
        Ok(reading) => (reading.edges, reading.error.unwrap_or_else(|| "no error".into())),
        Err(error) => (Vec::new(), error.to_string()),
    };
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
    edges
}

/// The edges of samples, found the plain way.
pub fn edges_of(samples: impl IntoIterator<Item = u64>) -> Vec<(u64, u64)> {
    let mut edges: Vec<(u64, u64)> = (0..).zip(samples).collect();
    edges.dedup_by_key(|edge| edge.1);
    edges
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The ways in which programs put members into a ZIP.
#[derive(Debug, Clone, Copy)]
pub enum Packing {
    Stored,
    Deflated,
    /// Deflated, with sizes after the data.
    Streamed,
}

pub fn zip_as(packing: Packing, members: &[(&str, &[u8])]) -> Vec<u8> {
    fn fill(mut zip: ZipWriter<impl Write + io::Seek>, method: CompressionMethod, members: &[(&str, &[u8])]) {
        for (name, bytes) in members {
            zip.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap();
    }
    let mut bytes = Vec::new();
    match packing {
        Packing::Stored => fill(ZipWriter::new(Cursor::new(&mut bytes)), CompressionMethod::Stored, members),
        Packing::Deflated => fill(ZipWriter::new(Cursor::new(&mut bytes)), CompressionMethod::Deflated, members),
        Packing::Streamed => fill(ZipWriter::new_stream(&mut bytes), CompressionMethod::Deflated, members),
    }
    bytes
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    zip_as(Packing::Deflated, members)
}

/// A sigrok session with these lines in its `[device 1]`.
pub fn session(packing: Packing, device: &str, chunks: &[(&str, &[u8])]) -> Vec<u8> {
    let metadata = format!("[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n{device}\n");
    zip_as(packing, &[&[("version", &b"2"[..]), ("metadata", metadata.as_bytes())], chunks].concat())
}

/// Repeatable bytes that hardly compress.
pub fn noise(length: usize) -> Vec<u8> {
    let states =
        std::iter::successors(Some(1u32), |state| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223)));
    states.map(|state| (state >> 24) as u8).take(length).collect()
}
