//! What the decoder's targets check.

use lcdscope_captures::synth::Waveform;
use lcdscope_decoder::{Analyzer, Block, Layer, Options, Record};

/// The buses on a waveform with the channels of the synthesis, in the order I2C, SPI, UART.
const BUSES: [&str; 3] =
    ["i2c:scl=SCL:sda=SDA", "spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS", "uart:tx=TX:rx=RX:baudrate=9600"];
const BOARDS: [&[&str]; 8] =
    [&[], &["lcd2s"], &["ims"], &["lcd05"], &["olimex"], &["axe033"], &["pcf8574"], &["lcd2s", "ims", "lcd05"]];

fn decode(wave: &Waveform, options: &Options, block_edges: usize) -> Vec<Record> {
    let mut analyzer = Analyzer::new(&wave.channels, wave.timebase, options).expect("the options fit the channels");
    let (whole, mut records) = (wave.select(analyzer.selection()), Vec::new());
    for edges in whole.edges.chunks(block_edges) {
        analyzer.feed(&Block { edges: edges.to_vec(), until: edges[edges.len() - 1].time + 1 }, &mut records);
    }
    analyzer.feed(&Block { edges: Vec::new(), until: whole.until }, &mut records);
    analyzer.finish(&mut records);
    records
}

/// Decodes with the options that the bits of `choice` pick, in one block and in many, and compares the two.
pub fn decode_both_ways(wave: &Waveform, choice: u8) {
    let mut options = Options::default();
    options.boards = BOARDS[usize::from(choice & 7)].iter().map(|name| name.parse().expect("a board")).collect();
    options.buses = BUSES.iter().filter(|_| choice & 8 == 0).map(|spec| spec.parse().expect("a bus")).collect();
    options.deglitch = (choice & 16 != 0).then_some(3e-6);
    options.layer = Layer::Both;
    let (whole, cut) = (decode(wave, &options, usize::MAX), decode(wave, &options, 1 + usize::from(choice >> 5) * 3));
    assert_eq!(whole.iter().zip(&cut).find(|(a, b)| a != b), None);
    assert_eq!(whole.len(), cut.len());
    assert!(whole.is_sorted_by_key(|record| record.span().start));
    for record in &whole {
        assert!(!record.summary().meaning.contains(char::is_control));
        if let Record::Command(command) = record {
            assert!(command.fields().iter().all(|field| command.bytes().get(field.bytes.clone()).is_some()));
            let reply = command.reply().unwrap_or_default();
            assert!(command.reply_fields().iter().all(|field| reply.get(field.bytes.clone()).is_some()));
        }
    }
}
