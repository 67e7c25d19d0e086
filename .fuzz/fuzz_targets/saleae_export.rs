//! Logic 2 binary exports.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    lcdscope_fuzz::read(&[b"<SALEAE>", bytes].concat(), usize::MAX, &Default::default());
});
