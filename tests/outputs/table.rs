//! CSV for spreadsheets.

use lcdscope_captures::synth::SAMPLES;
use lcdscope_decoder::Timebase;
use lcdscope_decoder::bus::BusKind;

use crate::support::{Folder, host, words};

const HEADER: &str = "t,end,type,source,unit,addr,name,bytes,reply,text,flag\n";

fn rows(table: &str, delimiter: u8) -> Vec<csv::StringRecord> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).flexible(delimiter != b',');
    reader.from_reader(table.as_bytes()).records().map(Result::unwrap).collect()
}

#[test]
fn the_rows_say_what_the_json_says() {
    let bytes = |cell: &str| -> Vec<u8> {
        cell.split_whitespace().map(|word| u8::from_str_radix(word.strip_prefix("0x").unwrap(), 16).unwrap()).collect()
    };
    for (sample, layer) in SAMPLES.iter().flat_map(|sample| [(sample, "board"), (sample, "bus")]) {
        let folder = Folder::with(&sample.waveform());
        let table = folder.ok(&format!("decode in.sr --layer {layer} --format csv"));
        let (rows, records) = (rows(&table, b','), folder.json(&format!("decode in.sr --layer {layer}")));
        assert!(table.starts_with(HEADER) && !rows.is_empty() && rows.len() == records.len(), "{}", sample.name);
        for (row, record) in rows.iter().zip(&records) {
            assert!((row[0].parse::<f64>().unwrap() - record["t"].as_f64().unwrap()).abs() < 1e-9);
            assert_eq!(record["type"], row[2]);
            assert_eq!(record["addr"].as_u64(), bytes(&row[5]).first().map(|&address| address.into()));
            let sent = ["bytes", "data", "mosi"].iter().find_map(|key| record.get(key));
            let back = record.get("miso").or(record["reply"].get("bytes"));
            assert_eq!(
                [bytes(&row[7]), bytes(&row[8])],
                [sent, back].map(|array| array.map(words).unwrap_or_default())
            );
            if record["type"] == "finding" {
                assert!(record["rule"] == row[6] && record["severity"] == row[10], "{row:?}");
            }
        }
    }
}

#[test]
fn captured_text_never_becomes_a_formula_or_breaks_a_row() {
    let texts: [&[u8]; 6] = [b"=1+1", b"\",=2,\"", b"a;=3;@4", b";\"+5", b"\r\n=6", b"\t-7"];
    let mut host = host("lcd2s", BusKind::I2c);
    for text in texts {
        host.send("write string", text);
    }
    let folder = Folder::with(&host.finish());
    for layer in ["board", "bus"] {
        let table = folder.ok(&format!("decode in.sr --board lcd2s --layer {layer} --format csv"));
        assert_eq!(table.lines().count(), 1 + rows(&table, b',').len());
        assert!(table.contains("=1+1"), "{table}");
        for row in [b',', b';', b'\t'].into_iter().flat_map(|delimiter| rows(&table, delimiter)) {
            assert!(!row.iter().any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{row:?}");
        }
    }
}

#[test]
fn the_header_is_always_there_and_says_when_times_are_samples() {
    let mut waveform = SAMPLES[0].waveform();
    assert_eq!(Folder::with(&waveform).ok("decode in.sr --from 100s --format csv"), HEADER);
    waveform.timebase = Timebase::UNKNOWN;
    let table = Folder::with(&waveform).ok("decode in.sr --format csv");
    assert!(table.starts_with("sample,end_sample,") && rows(&table, b',')[0][0].parse::<u64>().is_ok(), "{table}");
}
