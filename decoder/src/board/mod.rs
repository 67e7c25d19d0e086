//! The board layer: one description of each board, which serves decoding, findings, scripts and documentation.

mod axe033;
mod buffer;
mod choice;
mod command;
mod evidence;
mod grammar;
mod hd44780;
mod ims;
mod lcd05;
mod lcd2s;
mod line_check;
mod model;
mod olimex;
mod pack;
mod param;
mod pcf8574;
mod port;
mod receive;
mod reply;
mod session;
mod state;
mod table;

use std::fmt;
use std::ops::RangeInclusive;

pub use choice::BoardChoice;
pub use command::{Command, Field, FieldValue};
pub use grammar::Parsed;
pub use model::{BoardModel, SizeBasis};
pub use param::{Param, ParamKind};
pub use state::{BoardState, Setting};
pub use table::{CommandSpec, Reach, Reply, Storage};

pub(crate) use evidence::{Evidence, Likeness};
pub(crate) use port::Port;

use crate::bus::uart::RateFollower;
use crate::bus::{BusKind, UartSettings};
use crate::screen::{Rom, Size};
use port::Protocol;

/// Every board.
pub static BOARDS: &[&Board] =
    &[&lcd2s::BOARD, &ims::BOARD, &lcd05::BOARD, &olimex::BOARD, &axe033::BOARD, &pcf8574::BOARD, &hd44780::BOARD];

/// A kind of board.
#[non_exhaustive]
pub struct Board {
    /// The name used in `--board` and in output.
    pub name: &'static str,
    /// The maker and the model.
    pub title: &'static str,
    /// What [`CommandSpec::section`] refers to.
    pub manual: &'static str,
    /// The buses it can be on.
    pub buses: &'static [BusKind],
    /// Its I2C interface.
    pub i2c: Option<I2cInterface>,
    /// Its serial interface.
    pub uart: Option<UartInterface>,
    /// The sizes it is made in, smallest first.
    pub sizes: &'static [Size],
    /// Its character ROM.
    pub rom: Rom,
    /// The bytes that it can hold before it has to act on them.
    pub buffer: Option<usize>,
    /// Seconds after power-up in which it takes nothing; 0 if no source says.
    pub power_up: f64,
    /// Who says so.
    power_up_source: &'static str,
    /// Names for the ways in which it is wired, the usual one first; none if there is only one.
    pub variants: &'static [&'static str],
    /// Whether one board listens on all its buses at once.
    pub(crate) shares_buses: bool,
    /// Where the manual lists the commands.
    command_list: &'static str,
    tables: &'static [&'static [CommandSpec]],
    protocol: fn(BusKind, usize) -> Box<dyn Protocol>,
    /// Adds the bus's framing to the bytes of a command.
    frame: fn(BusKind, &CommandSpec, Vec<u8>) -> Vec<u8>,
    pub(crate) recognise: fn(&Evidence) -> Likeness,
}

/// How a board listens on I2C.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct I2cInterface {
    /// The 7-bit address it is sold with.
    pub default_address: u8,
    /// The addresses at which it is looked for.
    pub addresses: &'static [RangeInclusive<u8>],
    /// The fastest clock that its maker allows, in hertz.
    pub max_clock: Option<f64>,
    /// The document and section that lay this down.
    source: &'static str,
}

/// How a board listens on a serial line.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct UartInterface {
    /// The settings it is sold with.
    pub settings: UartSettings,
    /// The baud rates it can be set to.
    pub rates: &'static [f64],
    /// Makes a follower for its baud-rate command. A strict one gives up on traffic that is not this board's.
    pub(crate) follower: Option<fn(strict: bool) -> RateFollower>,
    /// Where the manual lays this down.
    section: &'static str,
}

impl Board {
    /// The board with this name, in any case.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = if name.eq_ignore_ascii_case("lcd03") { "lcd05" } else { name };
        BOARDS.iter().copied().find(|board| board.name.eq_ignore_ascii_case(name))
    }

    /// Its command table.
    pub fn commands(&self) -> impl Iterator<Item = &'static CommandSpec> + use<> {
        self.tables.iter().copied().flatten()
    }

    /// The command with this name on that bus.
    pub fn command(&self, name: &str, bus: BusKind) -> Option<&'static CommandSpec> {
        self.commands().find(|spec| spec.name == name && spec.is_on(bus))
    }

    /// All that the host sends for a command: one I2C write after its address, one SPI exchange with the bytes that
    /// clock out a reply, or one serial burst.
    pub fn wire_bytes(&self, bus: BusKind, spec: &CommandSpec, values: &[u8]) -> Vec<u8> {
        (self.frame)(bus, spec, spec.encode(values))
    }

    /// Whether it carries a second chip with this I2C address.
    pub(crate) fn has_chip_at(&self, address: Option<u8>) -> bool {
        address.is_some() && self.commands().any(|spec| spec.chip == address)
    }

    /// Whether it is looked for at this I2C address.
    pub fn may_be_at(&self, address: u8) -> bool {
        self.i2c.iter().flat_map(|i2c| i2c.addresses).any(|range| range.contains(&address))
    }
}

impl PartialEq for Board {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Board {}

impl fmt::Debug for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// One of the boards in a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardRef {
    /// What it is.
    pub kind: &'static Board,
    /// Its index among [`Analyzer::boards`](crate::Analyzer::boards).
    pub index: u16,
    /// The I2C address in use.
    pub address: Option<u8>,
}

impl BoardRef {
    /// A board on its own, with no address.
    pub fn new(kind: &'static Board) -> Self {
        Self { kind, index: 0, address: None }
    }
}
