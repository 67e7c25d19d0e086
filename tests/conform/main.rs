//! `conform`, `script` and `simulate` from the outside, with the real transports against emulated devices.

mod cli;
mod replay;
#[cfg(unix)]
mod simulate;
#[allow(dead_code, reason = "it also serves the tests of the outputs")]
#[path = "../outputs/support.rs"]
mod support;
#[cfg(target_os = "linux")]
mod transports;
