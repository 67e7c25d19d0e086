//! Reads and writes capture files of every format, made here from their descriptions.

mod csv;
mod damage;
mod dsview;
mod properties;
mod saleae;
mod sigrok;
mod streams;
mod support;
mod vcd;
mod writing;
