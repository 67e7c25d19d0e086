//! What a host has to know about each board beyond its command table: framing, pacing, witnesses and hints.

use std::time::Duration;

use lcdscope_decoder::board::{Board, CommandSpec};
use lcdscope_decoder::bus::BusKind::{self, I2c, Spi, Uart};

use crate::script::{Body, Message};

pub const SYNC: u8 = 0xF5;
const AXE_INSTRUCTION: u8 = 254;
const AXE_END: u8 = 255;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Lcd2s,
    Ims,
    Lcd05,
    Olimex,
    Axe033,
}

impl Family {
    pub fn of(board: &Board) -> Option<Self> {
        Some(match board.name {
            "lcd2s" => Self::Lcd2s,
            "ims" => Self::Ims,
            "lcd05" => Self::Lcd05,
            "olimex" => Self::Olimex,
            "axe033" => Self::Axe033,
            _ => return None,
        })
    }
}

/// One I2C write with the read after it, one SPI window, or one serial burst.
#[derive(Debug, Clone)]
pub struct Frame {
    /// On SPI this includes the bytes that clock out the reply.
    pub bytes: Vec<u8>,
    /// The address of another chip on the board.
    pub chip: Option<u8>,
    pub receive: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub board: &'static Board,
    pub bus: BusKind,
    pub family: Family,
}

impl Dialect {
    pub fn command(self, name: &str) -> Option<&'static CommandSpec> {
        self.board.command(name, self.bus)
    }

    pub fn message(self, name: &str, values: &[u8]) -> Option<Message> {
        self.command(name).map(|spec| Message::command(spec, values.to_vec()))
    }

    /// Whether nothing at all comes back.
    pub fn is_one_way(self) -> bool {
        (self.family, self.bus) == (Family::Axe033, Uart)
    }

    /// The harmless exchange that shows that the board is in step.
    pub fn witness(self) -> Option<Message> {
        match (self.family, self.bus) {
            (Family::Lcd2s, _) => self.message("read status", &[]),
            (Family::Ims, _) => self.message("read key", &[]),
            (Family::Lcd05, _) => self.message("read version", &[]),
            (Family::Olimex, I2c) => self.message("read id", &[]),
            (Family::Olimex, _) => self.message("read pin", &[1]),
            (Family::Axe033, _) => self.message("end buffer", &[]),
        }
    }

    /// The read whose low seven bits tell the room in the buffer, where the bus can outrun the display.
    pub fn room_read(self) -> Option<Message> {
        match (self.family, self.bus) {
            (Family::Lcd2s, _) => self.message("read status", &[]),
            (Family::Lcd05, I2c) => self.message("read free", &[]),
            _ => None,
        }
    }

    /// The pause between the STOP of a request and its read; none where a repeated START joins them.
    pub fn read_pause(self) -> Option<Duration> {
        match self.family {
            Family::Ims => Some(Duration::from_millis(50)),
            Family::Olimex => Some(Duration::from_millis(1)),
            _ => None,
        }
    }

    /// How long to leave the board alone after a command.
    pub fn busy(self, spec: &CommandSpec, values: &[u8], remembered: bool) -> Duration {
        let count = values.len() as f64;
        let unlisted_ms = match (self.family, spec.name) {
            (Family::Lcd2s, "set startup screen" | "configure device") => 6.0 * count,
            (Family::Lcd2s, _) if remembered => 6.0 * count.max(1.0),
            (Family::Ims, "write text" | "write string") => 2.0 * count,
            // The note gives no waits for the UART, and the same firmware needs these on I2C.
            (Family::Olimex, "clear") => 100.0,
            (Family::Olimex, "write string") => 20.0 * count,
            _ => 0.0,
        };
        let seconds = spec.busy.max(unlisted_ms / 1e3);
        // An adapter may deliver one write late and the next on time.
        Duration::from_secs_f64(if seconds > 0.0 { seconds * 1.1 + 0.005 } else { 0.0 })
    }

    /// The most text that goes into one frame.
    fn piece(self) -> usize {
        if matches!(self.family, Family::Axe033 | Family::Olimex) { 16 } else { 40 }
    }

    /// What goes on the bus for a message, in pieces that fit the board's buffer.
    pub fn frames(self, message: &Message) -> Vec<Frame> {
        let (mut pieces, chip) = match &message.body {
            Body::Command(spec, values) if matches!(spec.name, "write text" | "write string") && !values.is_empty() => {
                (values.chunks(self.piece()).map(|text| self.board.wire_bytes(self.bus, spec, text)).collect(), None)
            }
            Body::Command(spec, values) => (vec![self.board.wire_bytes(self.bus, spec, values)], spec.chip),
            Body::Raw(bytes) => (self.frame_raw(bytes, message.receive), None),
            Body::Wire(bytes) if self.bus == Spi => (vec![[bytes.clone(), vec![0; message.receive]].concat()], None),
            Body::Wire(bytes) => (vec![bytes.clone()], None),
        };
        if self.is_one_way() && !matches!(message.body, Body::Wire(_)) {
            // It has no buffer, so every byte needs a gap after it.
            pieces = pieces.concat().into_iter().map(|byte| vec![byte]).collect();
        }
        let last = pieces.len().saturating_sub(1);
        let frame = |(index, bytes)| Frame { bytes, chip, receive: if index == last { message.receive } else { 0 } };
        pieces.into_iter().enumerate().map(frame).collect()
    }

    fn frame_raw(self, bytes: &[u8], receive: usize) -> Vec<Vec<u8>> {
        match (self.family, self.bus) {
            (Family::Lcd2s, Spi) => {
                let doubled = bytes.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == SYNC)]);
                let dummy_and_reply = vec![0; if receive > 0 { receive + 1 } else { 0 }];
                vec![[SYNC].into_iter().chain(doubled).chain(dummy_and_reply).collect()]
            }
            (Family::Lcd2s | Family::Olimex, _) => vec![bytes.to_vec()],
            (Family::Lcd05, I2c) => bytes.chunks(self.piece()).map(|piece| [&[0], piece].concat()).collect(),
            (Family::Axe033, I2c) => {
                let (mut pieces, mut rest) = (Vec::new(), bytes);
                while !rest.is_empty() {
                    let mut length = 0;
                    while length < rest.len().min(self.piece()) {
                        length += if rest[length] == AXE_INSTRUCTION { 2 } else { 1 };
                    }
                    let (piece, later) = rest.split_at(length.min(rest.len()));
                    pieces.push([&[0], piece, &[AXE_END]].concat());
                    rest = later;
                }
                pieces
            }
            _ => bytes.chunks(self.piece()).map(<[u8]>::to_vec).collect(),
        }
    }

    /// The number of keys or buttons.
    pub fn keys(self) -> u8 {
        match self.family {
            Family::Lcd2s | Family::Ims => 16,
            Family::Lcd05 => 12,
            Family::Olimex => 4,
            Family::Axe033 => 0,
        }
    }

    /// How an operator finds a key, counted from 1.
    pub fn key_name(self, key: u8) -> String {
        let columns = if self.family == Family::Lcd05 { 3 } else { 4 };
        match self.family {
            Family::Olimex => format!("button {key}"),
            _ => format!("key {key} (row {}, column {})", (key - 1) / columns + 1, (key - 1) % columns + 1),
        }
    }

    /// What to look at when the board does not answer.
    pub fn hint(self) -> String {
        let wiring = match self.bus {
            I2c => "check power, ground, SDA, SCL and their pull-ups, and the address (--board NAME@ADDR)",
            Spi => "check the wiring: power, ground, SCK, CS, MOSI to SDI and MISO to SDO",
            _ if self.is_one_way() => "check the wiring (power, ground and TX to IN)",
            _ => "check the wiring (power, ground, TX to RX and RX to TX) and the baud rate",
        };
        let mode = match (self.family, self.bus) {
            (Family::Lcd2s, I2c) => "DIP switches 00, 01 and 10 select 0x28, 0x29 and 0x2A, and 11 selects SPI",
            (Family::Lcd2s, _) => "both DIP switches must be on",
            (Family::Ims | Family::Lcd05, I2c) => "the mode jumper must be off at power-up",
            (Family::Ims | Family::Lcd05, _) => "the mode jumper must be on at power-up",
            (Family::Olimex, I2c) => "the clock must be 100 kHz or less",
            (Family::Olimex, _) => "the UART is off until `enable uart 1` has been sent over I2C",
            (Family::Axe033, I2c) => "link J1 must be fitted, and the CLK jumper off",
            (Family::Axe033, _) => "the line must be inverted, with link J1 and the CLK jumper off",
        };
        format!("{wiring}; {mode}")
    }
}
