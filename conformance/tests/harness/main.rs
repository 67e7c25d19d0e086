//! The harness as a library, against its simulator.

mod observer;
mod suites;
mod support;
