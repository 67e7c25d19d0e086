//! How a simulated board finds its commands on each bus.

use std::io;
use std::time::Duration;

use super::{Flaw, Simulator};
use crate::dialect::Family;
use crate::transport::Transport;

const CLOCK_ADDRESS: u8 = 0x68;
const AXE_BUFFER: usize = 20;
const MAX_LINE: usize = 80;
/// What the host reads where the board drives nothing.
const IDLE: u8 = 0xFF;

#[derive(Debug, Clone, Default)]
pub struct Framing {
    /// Whether the command of this write, or after this SYNC, is over, so that further bytes are ignored.
    pub finished: bool,
    /// The number of 0xF5 bytes that have just come in a row, modulo 2.
    odd_sync: bool,
    /// Bytes to be clocked before a reply is ready.
    dummies: usize,
    /// An Olimex's line, or an AXE033's write, so far.
    held: Vec<u8>,
}

impl Simulator {
    fn tick(&mut self, bits: f64) {
        self.now += Duration::from_secs_f64(bits / self.setup.clock);
    }

    fn is_deaf(&self) -> bool {
        self.now < self.ram.deaf_until
    }

    /// Begins a command afresh, as START and SYNC do on some boards.
    fn reset_parser(&mut self) {
        self.end_string();
        if self.flaw != Some(Flaw::KeepsHalfCommands) {
            self.ram.command.clear();
        }
        (self.ram.framing.finished, self.ram.swallow) = (false, 0);
    }

    fn i2c_write(&mut self, bytes: &[u8]) {
        self.ram.reply.clear();
        match (self.family(), bytes) {
            (Family::Lcd05, [register, data @ ..]) => {
                self.ram.register = *register;
                data.iter().filter(|_| *register == 0).for_each(|&byte| self.take(byte));
            }
            (Family::Axe033, [0, data @ ..]) => data.iter().for_each(|&byte| self.buffer_for_axe033(byte)),
            (Family::Lcd05 | Family::Axe033, _) => {}
            (Family::Ims, _) => bytes.iter().for_each(|&byte| self.take(byte)),
            (Family::Lcd2s | Family::Olimex, _) => {
                self.reset_parser();
                for &byte in bytes {
                    self.take(byte);
                }
                self.end_string();
            }
        }
    }

    fn buffer_for_axe033(&mut self, byte: u8) {
        let capacity = if self.flaw == Some(Flaw::SmallBuffer) { 8 } else { AXE_BUFFER };
        if byte == 255 {
            for byte in std::mem::take(&mut self.ram.framing.held) {
                self.take(byte);
            }
            self.ram.deaf_until = self.ram.deaf_until.max(self.now + Duration::from_millis(10));
        } else if self.ram.framing.held.len() < capacity {
            self.ram.framing.held.push(byte);
        } else {
            self.lost += 1;
        }
    }

    fn i2c_read(&mut self) -> u8 {
        if self.family() != Family::Lcd05 {
            return self.ram.reply.pop_front().unwrap_or(IDLE);
        }
        let [low, high] = self.held.to_le_bytes();
        let value = [self.free(), low, high, super::firmware::VERSION].get(usize::from(self.ram.register)).copied();
        if self.flaw != Some(Flaw::NoAutoIncrement) {
            self.ram.register = self.ram.register.saturating_add(1);
        }
        value.unwrap_or(IDLE)
    }

    fn clock_chip(&mut self, write: &[u8], read: usize) -> Vec<u8> {
        let step = |register: &mut u8| usize::from(std::mem::replace(register, (*register + 1) % 64));
        if let [register, data @ ..] = write {
            self.ram.clock_register = register % 64;
            self.stored_writes += data.len();
            for &byte in data.iter().filter(|_| self.flaw != Some(Flaw::Ignores("write clock"))) {
                self.clock[step(&mut self.ram.clock_register)] = byte;
            }
        }
        let mut reply: Vec<u8> = (0..read).map(|_| self.clock[step(&mut self.ram.clock_register)]).collect();
        if let (Some(Flaw::Answers("read clock", wrong)), true) = (self.flaw, write == [0]) {
            reply.iter_mut().zip(wrong).for_each(|(byte, wrong)| *byte = *wrong);
        }
        reply
    }

    fn spi_byte(&mut self, byte: u8) -> u8 {
        self.tick(8.0);
        let out = match self.ram.framing.dummies.checked_sub(1) {
            Some(left) => {
                self.ram.framing.dummies = left;
                None
            }
            None => self.ram.reply.pop_front(),
        };
        let undoubles = self.flaw != Some(Flaw::NoEscape);
        match (std::mem::take(&mut self.ram.framing.odd_sync), byte) {
            _ if self.is_deaf() => self.lost += 1,
            (after_sync, 0xF5) if !(after_sync && undoubles) => self.ram.framing.odd_sync = true,
            (after_sync, _) => {
                if after_sync && byte != 0xF5 {
                    self.reset_parser();
                    self.ram.reply.clear();
                }
                let waiting = self.ram.reply.len();
                self.take(byte);
                if self.ram.reply.len() > waiting {
                    self.ram.framing.dummies = usize::from(self.flaw != Some(Flaw::NoDummyByte));
                }
            }
        }
        out.unwrap_or(0)
    }

    pub(super) fn uart_byte(&mut self, byte: u8) {
        self.now += self.setup.byte_time(self.host_baud);
        if self.is_deaf() || self.host_baud != self.ram.baud {
            self.lost += 1;
        } else if self.family() != Family::Olimex {
            self.take(byte);
        } else if byte == b'\n' && self.ram.framing.held.last() == Some(&b'\r') {
            let line = std::mem::take(&mut self.ram.framing.held);
            self.olimex_line(&line[..line.len() - 1]);
        } else if self.ram.framing.held.len() < MAX_LINE || byte == b'\r' {
            self.ram.framing.held.truncate(MAX_LINE);
            self.ram.framing.held.push(byte);
        } else {
            self.lost += 1;
        }
    }

    fn olimex_line(&mut self, line: &[u8]) {
        let mut parts = line.split(|&byte| byte == b':');
        let keyword = parts.next().unwrap_or_default();
        let Some(spec) = self.setup.board().commands().find(|spec| spec.line && spec.opcode == keyword) else { return };
        let values = if spec.is_open_ended() {
            line.get(keyword.len() + 1..).map(<[u8]>::to_vec)
        } else {
            let numbers: Option<Vec<u8>> = parts.map(|digits| str::from_utf8(digits).ok()?.parse().ok()).collect();
            numbers.filter(|numbers| numbers.len() == spec.params.len())
        };
        if let Some(values) = values {
            self.execute(spec, values, line.len());
        }
    }
}

impl Transport for Simulator {
    fn i2c(&mut self, address: u8, write: &[u8], read: usize) -> io::Result<Option<Vec<u8>>> {
        self.tick(10.0);
        let is_clock = self.family() == Family::Axe033 && address == CLOCK_ADDRESS;
        if !is_clock && (address != self.ram.address || self.is_deaf() || self.refuses(write)) {
            return Ok(None);
        }
        self.tick(9.0 * (write.len() + read + usize::from(read > 0)) as f64 + 2.0);
        if is_clock {
            return Ok(Some(self.clock_chip(write, read)));
        }
        if write.is_empty() {
            self.ram.register = 0;
        } else {
            self.i2c_write(write);
        }
        Ok(Some((0..read).map(|_| self.i2c_read()).collect()))
    }

    fn spi(&mut self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let received = bytes.iter().map(|&byte| self.spi_byte(byte)).collect();
        self.show_string();
        Ok(received)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        for &byte in bytes {
            self.uart_byte(byte);
        }
        Ok(())
    }

    fn receive(&mut self, patience: Duration) -> io::Result<Vec<u8>> {
        if self.ram.reply.is_empty() {
            self.now += patience;
            return Ok(Vec::new());
        }
        self.now += self.setup.byte_time(self.ram.baud) * self.ram.reply.len() as u32;
        Ok(self.ram.reply.drain(..).collect())
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        self.host_baud = baud;
        Ok(())
    }

    fn now(&self) -> Duration {
        self.now
    }

    fn sleep(&mut self, time: Duration) {
        self.now += time;
    }

    fn simulator(&mut self) -> Option<&mut Simulator> {
        Some(self)
    }
}
