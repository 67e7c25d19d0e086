//! Captures from Cypress FX2 logic analyzers that run sigrok's fx2lafw firmware: the Saleae Logic and its clones.
//!
//! ```no_run
//! use lcdscope_captures::{EdgeSource, fx2};
//! use lcdscope_decoder::Block;
//!
//! let sampling = fx2::Sampling::new(4e6, 8)?;
//! let mut stream = fx2::find(None)?.open(None, |_| {})?.start(sampling, Some(4_000_000))?;
//! let mut block = Block::default();
//! while stream.read(&mut block)? {
//!     println!("{} edges before sample {}", block.edges.len(), block.until);
//! }
//! # Ok::<(), lcdscope_captures::Error>(())
//! ```

mod connection;
mod device;
mod firmware;
mod model;
mod sampling;
mod stream;
mod transfers;

pub use connection::Connection;
pub use device::{Device, find, list};
pub use sampling::Sampling;
pub use stream::Stream;
