//! The members of a Logic 2 session.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    lcdscope_fuzz::read_members(bytes, &["meta.json", "digital-0.bin", "digital-1.bin"]);
});
