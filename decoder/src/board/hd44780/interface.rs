//! Turns pulses of E into bytes, following the HD44780 between its 8-bit and 4-bit states.

use super::commands::ACCESSES;
use crate::board::port::{Input, Protocol};
use crate::board::session::{Byte, Session};
use crate::board::{Command, Parsed};
use crate::bus::Strobe;
use crate::{Rule, Severity, Span, Ticks};

const SECTION: &str = "Interfacing to the MPU";

#[derive(Default, Clone, Copy, PartialEq)]
enum Width {
    /// Nothing has shown yet whether the capture began at power-up.
    #[default]
    Unknown,
    Eight,
    /// Four bits, on the guess that the capture began between two bytes.
    FourGuessed,
    Four,
}

#[derive(Default)]
pub(in crate::board) struct Interface {
    width: Width,
    /// The first half of a byte.
    high: Option<(Strobe, Span)>,
}

impl Protocol for Interface {
    fn feed(&mut self, input: Input, session: &mut Session) {
        if let Input::Strobe(strobe, span) = input {
            self.strobe(strobe, span, session);
        }
    }

    fn finish(&mut self, _end: Ticks, session: &mut Session) {
        if let Some((strobe, span)) = self.high.take() {
            let message = "the capture ends after the first half of a byte".into();
            session.reject_bytes(
                &[Byte { value: strobe.value, span }],
                Severity::Note,
                Rule::TruncatedCommand,
                message,
            );
        }
    }

    fn open_since(&self) -> Option<Ticks> {
        self.high.map(|(_, span)| span.start)
    }
}

fn is_instruction(strobe: Strobe, nibble: u8) -> bool {
    !strobe.data_register && !strobe.read && strobe.value >> 4 == nibble
}

impl Interface {
    pub const NEW: Self = Self { width: Width::Unknown, high: None };

    pub fn strobe(&mut self, strobe: Strobe, span: Span, session: &mut Session) {
        if self.width == Width::Unknown {
            self.guess_width(strobe, session);
        }
        match (self.width, self.high.take()) {
            (Width::Eight, _) if strobe.wide => self.byte(strobe, span, session),
            (Width::Eight, _) => self.half_of_eight(strobe, span, session),
            (_, None) => self.high = Some((strobe, span)),
            (_, Some(high)) => self.pair(high, (strobe, span), session),
        }
    }

    /// An initialisation begins with 3, or in short with 2 and 2. Anything else comes from a display that is running.
    fn guess_width(&mut self, strobe: Strobe, session: &mut Session) {
        match self.high {
            None if strobe.wide || is_instruction(strobe, 3) => self.width = Width::Eight,
            None if is_instruction(strobe, 2) => {}
            Some((first, span)) if is_instruction(strobe, 2) => {
                self.high = None;
                self.half_of_eight(first, span, session);
            }
            _ => self.width = Width::FourGuessed,
        }
    }

    /// A byte of which only the upper half is wired. That is enough to choose the width, and for nothing else.
    fn half_of_eight(&mut self, strobe: Strobe, span: Span, session: &mut Session) {
        let byte = [Byte { value: strobe.value, span }];
        if is_instruction(strobe, 2) || is_instruction(strobe, 3) {
            self.width = if is_instruction(strobe, 2) { Width::Four } else { Width::Eight };
            let command = session.command(&ACCESSES[3], &byte, &[strobe.value]);
            session.run(command);
        } else if strobe.read || is_instruction(strobe, 0) {
            // Libraries that send 0x03 or 0x02 as two halves put a 0 before each, which does no harm.
            let mut command = session.command(&crate::board::table::UNKNOWN, &byte, &[]);
            command.executed = false;
            session.act(command);
        } else {
            let message =
                "the controller is in its 8-bit state, and takes this half for a whole byte; 0x2 selects 4 bits".into();
            session.reject_bytes(&byte, Severity::Warning, Rule::MissingSetup, message);
        }
    }

    fn pair(&mut self, (high, first): (Strobe, Span), (low, second): (Strobe, Span), session: &mut Session) {
        let span = Span::new(first.start, second.end);
        if (high.data_register, high.read) != (low.data_register, low.read) {
            if self.width == Width::FourGuessed {
                let message = "the capture opens inside a byte, so what came before this is misread".into();
                session.reject_bytes(
                    &[Byte { value: high.value, span: first }],
                    Severity::Note,
                    Rule::PartialWord,
                    message,
                );
                (self.width, self.high) = (Width::Four, Some((low, second)));
                return;
            }
            let message = "RS or R/W changes between the halves of a byte, so a pulse of E was lost or added before this, \
                           and every byte is garbled until the next initialisation";
            session.end_text();
            session.report(span, Severity::Error, Rule::SlippedNibble, message.into(), SECTION);
        }
        self.byte(Strobe { value: high.value & 0xF0 | low.value >> 4, ..low }, span, session);
    }

    fn byte(&mut self, strobe: Strobe, span: Span, session: &mut Session) {
        let byte = Byte { value: strobe.value, span };
        match (strobe.read, strobe.data_register) {
            (false, true) => session.push_text(&ACCESSES[0], byte),
            (false, false) => self.instruction(byte, session),
            (true, data) => {
                session.end_text();
                let mut read = Command::empty(span, session.board, session.bus, &ACCESSES[1 + usize::from(data)]);
                read.reply.push(byte.value);
                if !data && byte.value & 0x80 == 0 {
                    session.end_wait();
                }
                session.act(read);
            }
        }
    }

    fn instruction(&mut self, byte: Byte, session: &mut Session) {
        let Parsed::Command { spec, values, .. } = session.board.kind.parse(session.bus, &[byte.value]) else {
            return session.reject_bytes(
                &[byte],
                Severity::Note,
                Rule::UnknownCommand,
                "0x00 is no instruction".into(),
            );
        };
        if byte.value & 0xE0 == 0x20 {
            self.width = if byte.value & 0x10 == 0 { Width::Four } else { Width::Eight };
        }
        let command = session.command(spec, &[byte], &values);
        session.run(command);
    }
}
