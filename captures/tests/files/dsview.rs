use serde_json::json;

use crate::support::{edges_of, fails, noise, read, zip};

pub fn session(version: u32, keys: &str, members: &[(&str, &[u8])]) -> Vec<u8> {
    let header = format!(
        "[version]\nversion = {version}\n[header]\ndevice mode = 0\nsamplerate = 10 MHz\nprobe0 = A\nprobe3 = B\n{keys}\n"
    );
    zip(&[&[("header", header.as_bytes())], members].concat())
}

#[test]
fn channels_are_merged_across_blocks() {
    let first = [noise(100), vec![0; 100_000], vec![0xFF; 67], noise(33)].concat();
    let second: Vec<u8> = first.iter().rev().copied().collect();
    let members = [("L-0/0", &first[..50]), ("L-0/1", &first[50..]), ("L-3/0", &second[..9]), ("L-3/1", &second[9..])];
    let bit = |bytes: &[u8], sample: usize| u64::from(bytes[sample / 8] >> (sample % 8) & 1);
    for (stated, samples) in [(801_597, 801_597), (9_999_999, 801_600)] {
        let reading = read(session(3, &format!("total samples = {stated}"), &members));
        assert_eq!(reading.edges, edges_of((0..samples).map(|at| bit(&first, at) | bit(&second, at) << 1)));
        assert_eq!((reading.end, reading.rate(), reading.info.channels[1].number), (samples as u64, Some(1e7), 3));
    }
}

#[test]
fn the_users_decoders_become_buses() {
    let decoders = json!([
        {"id": "1:i2c", "channel": [{"sda": 0}, {"scl": 3}]},
        {"id": "0:spi", "channel": [{"clk": 0}, {"miso": 3}], "options": {"cpha": 1, "cpol": 0, "wordsize": 16}},
        {"id": "1:uart", "channel": [{"rxtx": 3}], "options": {"baudrate": 9600, "invert": "yes", "num_stop_bits": 1.0}},
        {"id": "uart", "channel": [{"rx": 0}, {"tx": 3}], "options": {"parity_type": "even", "invert_rx": "yes"}},
        {"id": "can-fd", "channel": [{"can_rx": 0}]},
    ]);
    let file = session(2, "", &[("decoders", decoders.to_string().as_bytes()), ("L-0/0", &[0]), ("L-3/0", &[0])]);
    let expected = [
        "i2c:scl=B:sda=A",
        "spi:clk=A:miso=B:cpha=1:wordsize=16",
        "uart:tx=B:invert_tx=yes:baudrate=9600",
        "uart:tx=B:rx=A:invert_rx=yes:parity=even",
    ];
    assert_eq!(read(file).info.saved_buses, expected);
    assert!(read(session(2, "", &[("decoders", b"[{"), ("L-0/0", &[0]), ("L-3/0", &[0])])).notes.contains("left out"));
}

#[test]
fn other_versions_modes_and_lost_blocks_are_refused() {
    fails(session(1, "", &[]), &["version 1"]);
    fails(session(3, "device mode = 1", &[]), &["no logic channels"]);
    fails(session(3, "", &[("L-0/0", &[0])]), &["L-3/0", "missing"]);
    let file = session(3, "total blocks = 2\ntotal samples = 20000000", &[("L-0/0", &[2]), ("L-3/0", &[0])]);
    assert_eq!(fails(file, &["/1", "missing"])[0], (0, 0));
}
