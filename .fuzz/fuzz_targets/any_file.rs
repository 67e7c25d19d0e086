//! Recognition, containers, and the formats that have no header. The last byte chooses the options.
#![no_main]

use lcdscope_captures::{Format, OpenOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, file)) = bytes.split_last() else { return };
    let options = OpenOptions {
        sample_rate: (choice & 0x80 != 0).then_some(24e6),
        unit_size: Some(usize::from(choice >> 4 & 7)).filter(|&size| size > 0),
        format: Format::ALL.get(usize::from(choice & 15)).copied(),
    };
    lcdscope_fuzz::read(file, usize::MAX, &options);
});
