use lcdscope_captures::OpenOptions;
use serde_json::json;

use crate::{
    dsview, saleae,
    support::{Packing, Reading, edges_of, fails, gzip, noise, open_bytes, read, session, zip},
};

const DEVICE: &str = "probe1=A\nprobe2=B\nprobe3=C\nprobe4=D\nprobe5=E\nprobe6=F\nprobe7=G\nprobe8=H\nunitsize=1";

fn sigrok(packing: Packing, samples: &[u8]) -> Vec<u8> {
    let (first, second) = samples.split_at(samples.len() / 2);
    session(packing, DEVICE, &[("logic-1-1", first), ("logic-1-2", second)])
}

/// A small file of each format in which any damage can be noticed.
fn checksummed_files() -> Vec<Vec<u8>> {
    vec![
        sigrok(Packing::Stored, &noise(60)),
        sigrok(Packing::Deflated, &noise(60)),
        sigrok(Packing::Streamed, &noise(60)),
        saleae::session(1, &json!([])),
        saleae::session(2, &json!([])),
        dsview::session(3, "total samples = 20", &[("L-0/0", &noise(9)), ("L-3/0", &noise(9))]),
        gzip("Time [s],A\n0,1\n0.25,0\n0.5,1\n0.75,0\n1,1\n"),
    ]
}

fn try_read(bytes: &[u8]) -> Option<Reading> {
    open_bytes(bytes, &OpenOptions::default()).ok().map(|capture| Reading::of(capture, None))
}

#[test]
fn a_file_cut_anywhere_gives_a_true_beginning_and_an_error() {
    for file in checksummed_files().into_iter().chain([saleae::export(1, &[0.0, 1e-6, 2e-6])]) {
        let whole = read(&file);
        for length in 0..file.len() {
            let Some(cut) = try_read(&file[..length]) else { continue };
            assert!(cut.error.is_some(), "{:?} cut at {length}", whole.info.format);
            if cut.info.channels.len() == whole.info.channels.len() {
                assert!(whole.edges.starts_with(&cut.edges), "{:?} cut at {length}", whole.info.format);
            }
        }
    }
}

#[test]
fn no_changed_byte_changes_the_edges_silently() {
    for file in checksummed_files() {
        let whole = read(&file);
        for (index, flip) in (0..file.len()).flat_map(|index| [(index, 1), (index, 0x80)]) {
            let mut file = file.clone();
            file[index] ^= flip;
            if let Some(reading) = try_read(&file).filter(|reading| reading.error.is_none()) {
                assert_eq!(reading.edges, whole.edges, "{:?}, byte {index}", whole.info.format);
            }
        }
    }
}

#[test]
fn most_of_a_session_that_is_cut_short_is_saved() {
    let samples = noise(400_000);
    for packing in [Packing::Deflated, Packing::Streamed, Packing::Stored] {
        let edges = fails(&sigrok(packing, &samples)[..300_000], &["logic-1-2", "byte 300000", "cut short"]);
        assert!(edges.last().unwrap().0 > 290_000);
        assert!(edges_of(samples.iter().map(|&sample| sample.into())).starts_with(&edges));
    }
}

#[test]
fn a_lost_chunk_ends_the_capture_with_an_error() {
    let file = session(Packing::Stored, DEVICE, &[("logic-1-1", &[1, 2]), ("logic-1-3", &[3])]);
    assert_eq!(fails(file, &["logic-1-2", "missing"]), [(0, 1), (1, 2)]);
}

#[test]
fn a_capture_without_samples_is_noted() {
    for file in [sigrok(Packing::Stored, &[]), b"$var wire 1 ! A $end\n$enddefinitions $end\n".to_vec()] {
        assert!(read(file).notes.contains("no samples"));
    }
}

#[test]
fn what_is_no_capture_is_named() {
    fails("", &["empty"]);
    fails(noise(5000), &["--samplerate", "--input-format raw"]);
    fails(b"\x89PNG\r\n\x1A\n", &["picture"]);
    fails(zip(&[("[Content_Types].xml", b""), ("xl/workbook.xml", b"")]), &["spreadsheet", "CSV"]);
    fails(zip(&[("a.csv", b""), ("b.csv", b"")]), &["unpack"]);
    fails(gzip(gzip(gzip(gzip("A\n1\n")))), &["3 times"]);
    fails("Dear reader,\nthis is prose.\n".repeat(2000), &["line 1001", "no row"]);
}
