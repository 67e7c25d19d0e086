//! The members of a sigrok session.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lcdscope_fuzz::read_members(bytes, &["metadata", "logic-1-1", "logic-1-2"]));
