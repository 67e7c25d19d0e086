//! The IMS "LCD I2C/Serial": a stream of characters, in which 0xFE begins a command.

mod commands;
mod protocol;

use super::{Board, Evidence, I2cInterface, Likeness, UartInterface};
use crate::bus::{BusKind, UartSettings};
use crate::screen::{Rom, Size};

const PREFIX: u8 = 0xFE;
const RATES: [f64; 4] = [2400.0, 4800.0, 9600.0, 19200.0];

pub(super) static BOARD: Board = Board {
    name: "ims",
    title: "IMS LCD I2C/Serial",
    manual: "IMS guide",
    buses: &[BusKind::I2c, BusKind::Uart],
    i2c: Some(I2cInterface { default_address: 0x4C, addresses: &[0x41..=0x5A], max_clock: Some(100e3) }),
    uart: Some(UartInterface {
        settings: UartSettings::at(9600.0),
        rates: &RATES,
        follower: Some(protocol::rate_follower),
    }),
    sizes: &[Size::SMALL, Size::LARGE],
    rom: Rom::A00,
    buffer: Some(80),
    power_up: 0.0,
    variants: &[],
    shares_buses: false,
    tables: &[&commands::COMMANDS],
    protocol: |_, _| Box::<protocol::Ims>::default(),
    frame: |_, _, bytes| bytes,
    recognise,
};

fn recognise(evidence: &Evidence) -> Likeness {
    let commands = evidence.commands_where(|spec| spec.name != "no operation");
    let faults = evidence.faults + evidence.bad_values;
    // Other makers' displays have the same prefix, and EEPROMs at these addresses are sent text too.
    let native = evidence.at_default_address || evidence.uart().is_some_and(|uart| !uart.invert_tx);
    let sound = evidence.text_is_plausible() && evidence.faults * 2 <= commands + 1 && faults <= commands;
    let plausible = sound && (commands > 0 || evidence.at_default_address && evidence.has_text(4));
    let needed = if native { 2 } else { 3 };
    Likeness::of(plausible, commands > 0 && evidence.kinds() + usize::from(evidence.has_text(1)) >= needed)
}
