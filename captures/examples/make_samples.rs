//! Draws the files in `samples/` again.

use std::path::Path;

use lcdscope_captures::Format;
use lcdscope_captures::synth::SAMPLES;

fn main() -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples");
    SAMPLES
        .iter()
        .try_for_each(|sample| sample.waveform().save(&folder.join(sample.name).with_extension("sr"), Format::Sigrok))
}
