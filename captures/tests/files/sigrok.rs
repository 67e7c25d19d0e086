use lcdscope_captures::{Format, OpenOptions};

use crate::support::{Packing, Reading, at_rate, edges_of, fails, open_bytes, read, read_with, session, zip};

const TWO_PROBES: &str = "samplerate=1 MHz\nprobe1=A\nprobe2=B\nunitsize=1";

#[test]
fn chunks_are_joined_in_numeric_order() {
    let names: Vec<String> = (1..=12).map(|number| format!("logic-1-{number}")).collect();
    let samples: Vec<u8> = (0..12).map(|index| index % 3).collect();
    let chunks: Vec<_> = names.iter().map(String::as_str).zip(samples.chunks(1)).rev().collect();
    for packing in [Packing::Stored, Packing::Deflated, Packing::Streamed] {
        let reading = read(session(packing, TWO_PROBES, &chunks));
        assert_eq!(reading.edges, edges_of(samples.iter().map(|&sample| sample.into())));
        assert_eq!((reading.info.format, reading.end, reading.rate()), (Format::Sigrok, 12, Some(1e6)));
    }
}

#[test]
fn version_1_has_spaces_and_one_member() {
    let metadata = b"[device 1]\r\ndriver = fx2\r\ncapturefile = logic-1\r\nunitsize = 1\r\nsamplerate = 8mHz\r\n\
                     probe1 = \\sSCL\\\\1\r\n trigger1 = r\r\nprobe2 = D\xE9j\xE0\r\n";
    let reading = read(zip(&[("logic-1", &[0, 1, 1, 3]), ("metadata", metadata), ("version", b"1")]));
    assert_eq!(reading.names(), ["SCL\\1", "Déjà"]);
    assert_eq!((reading.rate(), reading.edges), (Some(8e6), vec![(0, 0), (1, 1), (3, 3)]));
}

#[test]
fn disabled_probes_keep_their_bits_and_those_beyond_the_sample_are_dropped() {
    let device = "total probes=16\nprobe3=A\nprobe4=B\nprobe9=C\ntotal analog=1\nanalog17=V\nunitsize=1";
    let reading =
        read(session(Packing::Deflated, device, &[("logic-1-1", &[0, 3, 4, 0xF8]), ("analog-1-17-1", &[0; 16])]));
    assert_eq!(reading.info.channels.iter().map(|channel| channel.number).collect::<Vec<_>>(), [2, 3]);
    assert_eq!((reading.rate(), reading.edges), (None, vec![(0, 0), (2, 1), (3, 2)]));
}

#[test]
fn a_sample_can_straddle_chunks() {
    let chunks = [("logic-1-1", &[1, 0, 0, 0, 0, 0, 0][..]), ("logic-1-2", &[0, 0, 2])];
    assert_eq!(read(session(Packing::Deflated, "probe1=A\nprobe34=B\nunitsize=5", &chunks)).edges, [(0, 1), (1, 2)]);
}

#[test]
fn the_selection_orders_bits_and_hides_other_channels() {
    let file = session(Packing::Stored, TWO_PROBES, &[("logic-1-1", &[0, 1, 2, 3])]);
    let select =
        |selection: &[usize]| Reading::of(open_bytes(&file, &OpenOptions::default()).unwrap(), Some(selection));
    assert_eq!(select(&[1]).edges, [(0, 0), (2, 1)]);
    assert_eq!(select(&[1, 0, 1]).edges, [(0, 0), (1, 0b010), (2, 0b101), (3, 0b111)]);
    assert_eq!((select(&[]).edges, select(&[]).end), (vec![(0, 0)], 4));
    assert!(select(&[2]).error.unwrap().contains("no channel 2"));
    assert!(select(&[0; 65]).error.unwrap().contains("at most 64"));
}

#[test]
fn a_given_rate_overrides_and_rescues() {
    for rate in ["1 MHz", "fast", "0 Hz"] {
        let file =
            session(Packing::Stored, &format!("samplerate={rate}\nprobe1=A\nunitsize=1"), &[("logic-1-1", &[0])]);
        assert_eq!(read_with(file, &at_rate(5.0)).rate(), Some(5.0));
    }
}

#[test]
fn unusable_descriptions_name_the_cause() {
    let with = |device| session(Packing::Stored, device, &[("logic-1-1", &[0])]);
    fails(with("samplerate=fast\nprobe1=A\nunitsize=1"), &["metadata", "\"fast\"", "--samplerate"]);
    fails(with("probe1=A"), &["--unitsize"]);
    fails(with("probe1=A\nunitsize=0"), &["unitsize is 0"]);
    fails(with("probe1=A\nunitsize=4000000000"), &["unitsize is 4000000000"]);
    fails(with("unitsize=1"), &["no logic channel"]);
    fails(zip(&[("metadata", b"[device 1]\ntotal analog=1\n")]), &["only analog"]);
    fails(zip(&[("version", b"3"), ("metadata", b"")]), &["version \"3\""]);
    fails(zip(&[("metadata", &vec![b'\n'; 3 << 20])]), &["metadata", "over 1 MiB"]);
}
