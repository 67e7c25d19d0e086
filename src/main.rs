//! The `lcdscope` command.

fn main() {}
