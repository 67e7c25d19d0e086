//! Any bytes in sound transfers, for the boards. One byte gives the kind of a transfer, and the next its length.
#![no_main]

use lcdscope_captures::synth::{I2cLines, SpiLines, Synth, UartLine};
use lcdscope_decoder::bus::{SpiSettings, UartSettings};

const ADDRESSES: [u8; 8] = [0x28, 0x29, 0x4C, 0x63, 0x64, 0x30, 0x68, 0x27];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, mut rest)) = bytes.split_first() else { return };
    let mut synth = Synth::new(1e6);
    let i2c = I2cLines::new(&mut synth, 100e3);
    let spi = SpiLines::new(&mut synth, 100e3, SpiSettings::default());
    let [tx, rx] = ["TX", "RX"].map(|name| UartLine::new(&mut synth, name, UartSettings::at(9600.0)));
    synth.wait(0.002);
    while let [kind, length, after @ ..] = rest {
        let (data, later) = after.split_at(usize::from(length & 31).min(after.len()));
        let address = ADDRESSES[usize::from(kind >> 5)];
        match kind & 7 {
            0 | 1 => i2c.write(&mut synth, address, data, kind & 1 == 0),
            2 => i2c.read(&mut synth, address, data),
            3 => i2c.unanswered(&mut synth, address, false),
            4 => spi.window(&mut synth, data, later),
            5 | 6 => tx.send(&mut synth, data),
            _ => rx.send(&mut synth, data),
        }
        synth.wait([0.0, 0.0, 0.0, 0.001, 0.02, 0.04, 0.6, 1.2][usize::from(length >> 5)]);
        rest = later;
    }
    lcdscope_fuzz::decoders::decode_both_ways(&synth.finish(), choice);
});
