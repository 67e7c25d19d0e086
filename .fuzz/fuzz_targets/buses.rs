//! Any edges at all, for the bus decoders and detection. Two bytes give a wait and the new levels.
#![no_main]

use lcdscope_captures::synth::Synth;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, steps)) = bytes.split_first() else { return };
    let mut synth = Synth::new(1e6);
    let lines = ["SCL", "SDA", "CS", "CLK", "MOSI", "MISO", "TX", "RX"].map(|name| synth.line(name, true));
    for step in steps.chunks_exact(2) {
        synth.wait(f64::from(u32::from(step[0] & 15) << (step[0] >> 4)) * 1e-6);
        for (bit, line) in lines.into_iter().enumerate() {
            synth.set(line, step[1] >> bit & 1 == 1, 0.0);
        }
    }
    lcdscope_fuzz::decoders::decode_both_ways(&synth.finish(), choice);
});
