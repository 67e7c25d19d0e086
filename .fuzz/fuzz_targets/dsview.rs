//! The members of a DSView session.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    lcdscope_fuzz::read_members(bytes, &["header", "decoders", "L-0/0", "L-0/1", "L-1/0"]);
});
