//! One module for each subcommand: its options, and what it does.

pub mod check;
pub mod decode;
pub mod info;
pub mod screen;
