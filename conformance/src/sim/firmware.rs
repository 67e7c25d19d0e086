//! What a simulated board does with the bytes of its commands.

use std::time::Duration;

use lcdscope_decoder::board::{CommandSpec, Parsed, Storage};
use lcdscope_decoder::bus::BusKind;

use super::{Flaw, Simulator};
use crate::dialect::Family;

/// No manual gives one.
pub const VERSION: u8 = 5;
/// How long the display takes over each byte, and over a clear. Both are a model.
const BYTE_TIME: Duration = Duration::from_micros(400);
const CLEAR_TIME: Duration = Duration::from_millis(2);
const EEPROM_BYTE: Duration = Duration::from_millis(6);
const SLOWNESS: Duration = Duration::from_millis(400);

impl Simulator {
    pub(super) fn free(&mut self) -> u8 {
        let now = self.now;
        if self.flaw != Some(Flaw::Clogs) {
            self.ram.backlog.retain(|(done, _)| *done > now);
        }
        let used = self.ram.backlog.iter().map(|(_, length)| length).sum::<usize>();
        self.setup.board().buffer.unwrap_or(255).saturating_sub(used) as u8
    }

    /// Whether a flawed board does not acknowledge this write.
    pub(super) fn refuses(&self, write: &[u8]) -> bool {
        let Some(Flaw::Refuses(name)) = self.flaw else { return false };
        let command =
            if matches!(self.family(), Family::Lcd05 | Family::Axe033) { write.get(1..) } else { Some(write) };
        let parsed = command.map(|command| self.setup.board().parse(BusKind::I2c, command));
        matches!(parsed, Some(Parsed::Command { spec, .. }) if spec.name == name)
    }

    /// Takes the next byte, free of the bus's framing.
    pub(super) fn take(&mut self, byte: u8) {
        let (family, bus) = (self.family(), self.setup.bus());
        // The LCD2S answers reads however full it is.
        let buffered =
            matches!(family, Family::Ims | Family::Lcd05) || family == Family::Lcd2s && !self.is_lcd2s_read(byte);
        if self.ram.framing.finished {
            return;
        } else if buffered && usize::from(self.free()) <= self.ram.command.len() {
            self.lost += 1;
            return;
        } else if self.ram.swallow > 0 {
            self.ram.swallow -= 1;
            return;
        }
        let is_text = match family {
            Family::Lcd05 => byte >= b' ',
            Family::Ims => byte != 0xFE,
            Family::Axe033 => byte < 253 && (byte > 7 || bus == BusKind::I2c),
            Family::Lcd2s | Family::Olimex => false,
        };
        if let (true, Some(text)) = (is_text && self.ram.command.is_empty(), self.setup.dialect.command("write text")) {
            return self.execute(text, vec![byte], 1);
        }
        self.ram.command.push(byte);
        let length = self.ram.command.len();
        let command = match self.setup.board().parse(bus, &self.ram.command) {
            Parsed::Command { spec, .. } if spec.is_open_ended() => return,
            Parsed::Incomplete(_) => return,
            Parsed::Command { spec, values, .. } => Some((spec, values)),
            _ => None,
        };
        self.ram.command.clear();
        self.ram.framing.finished = matches!(family, Family::Lcd2s | Family::Olimex);
        match command {
            Some((spec, _)) if self.flaw == Some(Flaw::DropsLastParameter(spec.name)) => self.take(byte),
            Some((spec, values)) => self.execute(spec, values, length),
            None => {}
        }
    }

    fn is_lcd2s_read(&self, byte: u8) -> bool {
        let parsed = self.setup.board().parse(self.setup.bus(), &[byte]);
        self.ram.command.is_empty() && matches!(parsed, Parsed::Command { spec, .. } if spec.reply.is_some())
    }

    /// Acts on a string that lasts until something else ends it.
    pub(super) fn end_string(&mut self) {
        if let Parsed::Command { spec, values, length, .. } =
            self.setup.board().parse(self.setup.bus(), &self.ram.command)
        {
            self.ram.command.clear();
            self.execute(spec, values, length);
        }
    }

    /// Shows what has come of a string that may go on.
    pub(super) fn show_string(&mut self) {
        if let Parsed::Command { spec, .. } = self.setup.board().parse(self.setup.bus(), &self.ram.command)
            && spec.params.len() == 1
        {
            self.end_string();
            self.ram.command.extend(spec.opcode);
        }
    }

    pub(super) fn execute(&mut self, mut spec: &'static CommandSpec, mut values: Vec<u8>, length: usize) {
        match self.flaw {
            Some(Flaw::Ignores(name)) if name == spec.name => return,
            Some(Flaw::Mistakes(name, other)) if name == spec.name => {
                spec = self.setup.dialect.command(other).unwrap_or(spec);
            }
            Some(Flaw::SwapsParameters(name)) if name == spec.name => values.swap(0, 1),
            Some(Flaw::TakesExtraByte(name)) if name == spec.name => self.ram.swallow = 1,
            _ => {}
        }
        if spec.reply.is_some() {
            return self.answer(spec, &values);
        }
        let remembered = std::mem::replace(&mut self.ram.remember, spec.name == "remember");
        let stores = match spec.storage {
            Storage::NeedsRemember if !remembered => return,
            Storage::Never => false,
            Storage::IfRemembered => remembered,
            _ => true,
        };
        self.stored_writes += usize::from(stores);
        if stores && self.flaw != Some(Flaw::Forgets) {
            self.stored.retain(|(old, old_values)| {
                !(*old == spec && (values.len() < 2 || old_values.first() == values.first()))
            });
            self.stored.push((spec, values.clone()));
        }
        self.draw(spec, &values);
        self.change_link(spec, &values, false);
        if let ("set level", &[pin @ 1..=9, level]) = (spec.name, &values[..]) {
            self.ram.latches = self.ram.latches & !(1 << pin) | u16::from(level != 0) << pin;
        }
        self.occupy(spec, length, if stores { values.len().max(1) } else { 0 });
    }

    fn occupy(&mut self, spec: &CommandSpec, length: usize, stored_bytes: usize) {
        let slowness = if self.flaw == Some(Flaw::Slow(spec.name)) { SLOWNESS } else { Duration::ZERO };
        // The waits in the tables are what hosts are told to allow, so a board needs a little less.
        self.ram.deaf_until = self.ram.deaf_until.max(self.now + Duration::from_secs_f64(spec.busy * 0.9) + slowness);
        if matches!(self.family(), Family::Lcd2s | Family::Ims | Family::Lcd05) {
            let drawing = if spec.name == "clear" { CLEAR_TIME } else { BYTE_TIME * length as u32 };
            let begins = self.ram.backlog.back().map_or(self.now, |(done, _)| self.now.max(*done));
            self.ram.backlog.push_back((begins + drawing + EEPROM_BYTE * stored_bytes as u32, length));
        }
    }

    pub(super) fn change_link(&mut self, spec: &CommandSpec, values: &[u8], powering_up: bool) {
        let rates = self.setup.board().uart.as_ref().map_or(&[][..], |uart| uart.rates);
        match (self.family(), spec.name, values) {
            (Family::Lcd2s, "set base address", &[base]) if powering_up => {
                self.ram.address = (base >> 1).wrapping_add(self.setup.address.wrapping_sub(0x28));
            }
            (Family::Lcd05, "set address", &[wire]) if self.setup.board().may_be_at(wire >> 1) => {
                self.ram.address = wire >> 1;
            }
            (Family::Ims, "set address", &[address]) if self.setup.board().may_be_at(address) => {
                self.ram.address = address;
            }
            (_, "set baud rate", &[code]) => {
                self.ram.baud = rates.get(usize::from(code).wrapping_sub(1)).map_or(self.ram.baud, |&rate| rate as u32);
            }
            _ => {}
        }
    }

    fn answer(&mut self, spec: &CommandSpec, values: &[u8]) {
        let mut reply = match (spec.name, values) {
            ("read status", _) => vec![u8::from(!self.ram.keys.is_empty()) << 7 | self.free()],
            ("read free", _) => vec![self.free()],
            ("read key", _) => {
                let first = if self.family() == Family::Lcd2s { b'a' } else { 1 };
                let key = if self.flaw == Some(Flaw::KeepsKeys) {
                    self.ram.keys.front().copied()
                } else {
                    self.ram.keys.pop_front()
                };
                vec![key.map_or(0, |key| first + key - 1)]
            }
            ("read keypad", _) => self.held.to_le_bytes().into(),
            ("read buttons", _) => vec![!self.held as u8 & 0x0F],
            ("read version", _) => vec![VERSION],
            ("read id", _) => vec![0x65],
            // Nothing is wired to the pins, and on an input the latch switches a pull-up.
            ("read pin", &[pin]) => vec![(self.ram.latches >> (pin & 15) & 1) as u8 + if spec.line { b'0' } else { 0 }],
            _ => vec![0],
        };
        match self.flaw {
            Some(Flaw::Answers(name, wrong)) if name == spec.name => reply = wrong.to_vec(),
            Some(Flaw::EndsLines) => reply.extend(b"\r\n"),
            _ => {}
        }
        self.ram.reply.extend(reply);
    }
}
