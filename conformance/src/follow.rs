//! Reads the host's own bytes as a board would, however the script spelt them.
//!
//! Permissions, waits, the expected screen and what has to be undone all come from this, so that raw bytes, and
//! commands hidden in text or split over steps, count like commands sent by name.

use lcdscope_decoder::board::{CommandSpec, Parsed};
use lcdscope_decoder::bus::BusKind::{I2c, Spi, Uart};

use crate::Permissions;
use crate::dialect::{Dialect, Family, Frame, SYNC};

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    Command {
        spec: &'static CommandSpec,
        values: Vec<u8>,
        remembered: bool,
    },
    /// The opcode of a command that is cut short or spoilt, or that later frames complete.
    Begun(&'static CommandSpec),
    /// Bytes that the manual does not explain.
    Unknown,
}

impl Event {
    pub fn needs(&self) -> Permissions {
        match self {
            Self::Command { spec, .. } | Self::Begun(spec) => Permissions::needed_for(spec),
            Self::Unknown => Permissions::ALL,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Follower {
    dialect: Dialect,
    pending: Vec<u8>,
    remembering: bool,
    spi: SpiState,
    events: Vec<Event>,
}

#[derive(Debug, Clone, Default)]
struct SpiState {
    synchronised: bool,
    /// An 0xF5 whose meaning the next byte decides.
    held_sync: bool,
    /// Whether zeros now only clock out a reply.
    reading: bool,
}

impl Follower {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, pending: Vec::new(), remembering: false, spi: SpiState::default(), events: Vec::new() }
    }

    /// Whether the next frame would be taken as the rest of something, so that nothing may come between.
    pub fn is_midway(&self) -> bool {
        self.remembering || self.spi.held_sync || !self.pending.is_empty() && self.dialect.bus != Spi
    }

    pub fn feed(&mut self, frame: &Frame) -> Vec<Event> {
        let Dialect { family, bus, .. } = self.dialect;
        match (family, bus, &frame.bytes[..]) {
            (_, _, bytes @ [_, _, ..]) if frame.chip.is_some() => self.named("write clock", bytes),
            _ if frame.chip.is_some() => {}
            (Family::Axe033, I2c, _) if frame.receive > 0 => self.events.push(Event::Unknown),
            (Family::Lcd05 | Family::Axe033, I2c, [0, bytes @ ..]) => self.stream(bytes),
            (Family::Lcd05, I2c, [1..=3]) | (_, _, []) => {}
            (Family::Lcd05 | Family::Axe033, I2c, _) => self.events.push(Event::Unknown),
            (Family::Lcd2s, Spi, bytes) => self.window(bytes),
            (Family::Olimex, Uart, bytes) => self.lines(bytes),
            (Family::Lcd2s | Family::Olimex, _, bytes) => {
                self.pending.extend(bytes);
                self.take_commands();
                self.pending.clear();
            }
            (Family::Ims, I2c, bytes) if self.is_midway() => {
                // The guide does not say whether a command may span writes, so both readings count.
                let afresh = Self::new(self.dialect).feed(frame).into_iter();
                self.events.extend(afresh.filter_map(|event| match event {
                    Event::Command { spec, .. } | Event::Begun(spec) => Some(Event::Begun(spec)),
                    Event::Unknown => None,
                }));
                self.stream(bytes);
            }
            (_, _, bytes) => self.stream(bytes),
        }
        std::mem::take(&mut self.events)
    }

    fn named(&mut self, name: &str, values: &[u8]) {
        match self.dialect.command(name) {
            Some(spec) => self.command(spec, values.to_vec()),
            None => self.events.push(Event::Unknown),
        }
    }

    fn command(&mut self, spec: &'static CommandSpec, values: Vec<u8>) {
        self.events.push(Event::Command { spec, values, remembered: self.remembering });
        // Whether a read uses up a Remember is not known.
        self.remembering = spec.name == "remember" || self.remembering && spec.reply.is_some();
        self.spi.reading = spec.reply.is_some();
    }

    fn stream(&mut self, mut bytes: &[u8]) {
        let Dialect { family, bus, .. } = self.dialect;
        let is_text = |byte: &&u8| match family {
            Family::Lcd05 => **byte >= 32,
            Family::Ims => **byte != 0xFE,
            _ => **byte < 253 && (**byte >= 8 || bus == I2c),
        };
        while let Some(first) = bytes.first() {
            let text = if self.pending.is_empty() { bytes.iter().take_while(is_text).count() } else { 0 };
            if text > 0 {
                self.named("write text", &bytes[..text]);
            } else {
                self.pending.push(*first);
                self.take_commands();
            }
            bytes = &bytes[text.max(1)..];
        }
    }

    /// Takes whole commands from `pending`. Surplus bytes count as further commands, which a board may take them for.
    fn take_commands(&mut self) {
        while !self.pending.is_empty() {
            let (event, taken) = match self.dialect.board.parse(self.dialect.bus, &self.pending) {
                Parsed::Command { spec, values, length, .. } => {
                    self.command(spec, values);
                    (None, length)
                }
                Parsed::Incomplete(spec) => return self.events.extend(spec.map(Event::Begun)),
                Parsed::Spoilt(spec) => (Some(Event::Begun(spec)), self.pending.len() - 1),
                _ => (Some(Event::Unknown), self.pending.len()),
            };
            self.events.extend(event);
            self.pending.drain(..taken.max(1));
        }
    }

    fn window(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let held = std::mem::take(&mut self.spi.held_sync);
            if byte == SYNC && !held {
                self.spi.held_sync = true;
                continue;
            }
            if held && byte != SYNC {
                self.take_commands();
                self.pending.clear();
                self.spi = SpiState { synchronised: true, ..SpiState::default() };
            }
            if !self.spi.synchronised {
                self.events.push(Event::Unknown);
            } else if !(self.spi.reading && byte == 0) {
                self.spi.reading = false;
                self.pending.push(byte);
                if self.open_string().is_none() {
                    self.take_commands();
                }
            }
        }
        // The select line ends nothing, so a string may go on in the next window.
        if let Some((spec, values)) = self.open_string() {
            let head = spec.opcode.len() + spec.params.len() - 1;
            if self.pending.len() > head {
                self.command(spec, values);
                self.pending.truncate(head);
            }
        }
    }

    fn open_string(&self) -> Option<(&'static CommandSpec, Vec<u8>)> {
        match self.dialect.board.parse(self.dialect.bus, &self.pending) {
            Parsed::Command { spec, values, .. } if spec.is_open_ended() => Some((spec, values)),
            _ => None,
        }
    }

    /// Either line end, and either letter case, may be enough for the board.
    fn lines(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if !matches!(byte, b'\r' | b'\n') {
                self.pending.push(byte);
            } else if !self.pending.is_empty() {
                let line = std::mem::take(&mut self.pending);
                match self.dialect.board.commands().find_map(|spec| Some((spec, line_values(spec, &line)?))) {
                    Some((spec, values)) => self.command(spec, values),
                    None => self.events.push(Event::Unknown),
                }
            }
        }
    }
}

/// The values in a line such as `LAT:3:1`, if it is that command.
pub fn line_values(spec: &CommandSpec, line: &[u8]) -> Option<Vec<u8>> {
    let mut parts = line.splitn(spec.params.len() + 1, |&byte| byte == b':');
    if !spec.line || !parts.next()?.eq_ignore_ascii_case(spec.opcode) {
        return None;
    }
    let value = |param: &lcdscope_decoder::board::Param| match parts.next()? {
        text if param.is_text() => Some(text.to_vec()),
        digits => Some(vec![str::from_utf8(digits).ok()?.parse().ok()?]),
    };
    Some(spec.params.iter().map(value).collect::<Option<Vec<_>>>()?.concat())
}
