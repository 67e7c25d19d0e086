//! Turns logic edges into bus transfers, LCD commands, screens and findings.

mod signal;
mod time;

pub use signal::{Block, Channel, Edge, MAX_CHANNELS};
pub use time::{Span, Ticks, Timebase};
