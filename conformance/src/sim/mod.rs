//! Simulated boards, on a virtual clock.
//!
//! They share the decoder's command tables and screen model, but take the buses apart with code of their own.

mod buses;
mod defects;
mod firmware;

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use lcdscope_decoder::board::{BoardModel, BoardRef, BoardState, Command, CommandSpec};
use lcdscope_decoder::{Span, Timebase};

use crate::Setup;
use crate::dialect::Family;
use crate::setup::invalid;
use defects::Flaw;
pub use defects::{DEFECTS, Defect};

const KEY_QUEUE: usize = 16;

/// A simulated board on one bus.
#[derive(Debug, Clone)]
pub struct Simulator {
    setup: Setup,
    flaw: Option<Flaw>,
    now: Duration,
    /// The rate at which the host sends, which need not be the board's.
    host_baud: u32,
    /// The commands in non-volatile memory, which are acted on again at power-up.
    stored: Vec<(&'static CommandSpec, Vec<u8>)>,
    /// The AXE033's DS1307, which does not tick.
    clock: [u8; 64],
    /// The keys that are down, from bit 0.
    held: u16,
    lost: usize,
    stored_writes: usize,
    ram: Ram,
}

/// All that is lost with the power.
#[derive(Debug, Clone)]
struct Ram {
    model: BoardModel,
    address: u8,
    baud: u32,
    /// The bytes of the command that is coming in.
    command: Vec<u8>,
    /// Commands in the buffer: when each will be done, and the room that it takes until then.
    backlog: VecDeque<(Duration, usize)>,
    /// Until when the firmware does not listen.
    deaf_until: Duration,
    remember: bool,
    /// Bytes that a flawed command takes beyond its own.
    swallow: usize,
    framing: buses::Framing,
    reply: VecDeque<u8>,
    keys: VecDeque<u8>,
    register: u8,
    clock_register: u8,
    /// The Olimex's output latches, by pin number.
    latches: u16,
}

impl Ram {
    fn new(setup: &Setup) -> Self {
        Self {
            model: BoardModel::new(setup.board(), Some(setup.largest_size()), Timebase::stamped(1e6)),
            address: setup.address,
            baud: setup.baud,
            command: Vec::new(),
            backlog: VecDeque::new(),
            deaf_until: Duration::ZERO,
            remember: false,
            swallow: 0,
            framing: buses::Framing::default(),
            reply: VecDeque::new(),
            keys: VecDeque::new(),
            register: 0,
            clock_register: 0,
            latches: 0,
        }
    }
}

impl Simulator {
    /// A sound board that has just been switched on. Its display is the largest it is made with, unless the setup says.
    pub fn new(setup: &Setup) -> Self {
        let mut clock = [0; 64];
        clock[..7].copy_from_slice(&[0x00, 0x30, 0x12, 0x01, 0x01, 0x01, 0x00]);
        let mut simulator = Self {
            setup: setup.clone(),
            flaw: None,
            now: Duration::ZERO,
            host_baud: setup.baud,
            stored: Vec::new(),
            clock,
            held: 0,
            lost: 0,
            stored_writes: 0,
            ram: Ram::new(setup),
        };
        simulator.restart();
        simulator
    }

    /// A board with one of the [`DEFECTS`].
    pub fn with_defect(setup: &Setup, name: &str) -> io::Result<Self> {
        let planted =
            || DEFECTS.iter().filter(|defect| defect.board == setup.board().name && defect.is_on(setup.bus()));
        let Some(defect) = planted().find(|defect| defect.name.eq_ignore_ascii_case(name)) else {
            let names: Vec<_> = planted().map(|defect| defect.name).collect();
            return Err(invalid(format!("on {} the defects are {}", setup.bus().name(), names.join(", "))));
        };
        Ok(Self { flaw: Some(defect.flaw), ..Self::new(setup) })
    }

    /// Its screen and settings.
    pub fn state(&self) -> &BoardState {
        self.ram.model.state()
    }

    /// The number of its keys or buttons.
    pub fn keys(&self) -> u8 {
        self.setup.dialect.keys()
    }

    /// How many bytes it has dropped because it was busy or its buffer was full.
    pub fn lost(&self) -> usize {
        self.lost
    }

    /// How many times its non-volatile memory has been written.
    pub fn stored_writes(&self) -> usize {
        self.stored_writes
    }

    /// Holds down a key, counted from 1 along the rows.
    pub fn press(&mut self, key: u8) {
        if (1..=self.keys()).contains(&key) {
            let key = if self.flaw == Some(Flaw::ShiftsKeys) { key % self.keys() + 1 } else { key };
            self.held |= 1 << (key - 1);
            if self.ram.keys.len() < KEY_QUEUE {
                self.ram.keys.push_back(key);
            }
        }
    }

    /// Lets go of every key.
    pub fn release(&mut self) {
        self.held = 0;
    }

    /// Switches it off and on.
    pub fn restart(&mut self) {
        self.ram = Ram::new(&self.setup);
        let defaults: &[(&str, &[u8])] = match self.family() {
            Family::Lcd2s => &[("display on", &[]), ("backlight on", &[]), ("underline off", &[]), ("blink off", &[])],
            Family::Ims => {
                &[("display on", &[]), ("set brightness", &[150]), ("underline off", &[]), ("blink off", &[])]
            }
            Family::Lcd05 => &[("backlight off", &[]), ("hide cursor", &[])],
            Family::Olimex => &[],
            Family::Axe033 => &[("display control", &[4])],
        };
        let dialect = self.setup.dialect;
        let defaults = defaults.iter().filter_map(|(name, values)| Some((dialect.command(name)?, values.to_vec())));
        let mut commands: Vec<_> = defaults.chain(self.stored.clone()).collect();
        // Storing leaves a message on an AXE033's screen.
        commands.extend(dialect.command("clear").map(|clear| (clear, Vec::new())));
        for (spec, values) in commands {
            self.draw(spec, &values);
            self.change_link(spec, &values, true);
        }
        self.ram.deaf_until = self.now + Duration::from_secs_f64(self.setup.board().power_up);
    }

    /// Takes bytes that a serial host sent at a time since the simulator was made, and yields the reply.
    pub fn serve(&mut self, at: Duration, bytes: &[u8]) -> Vec<u8> {
        // A pseudo-terminal has no rate, so the host's is always right.
        self.now = self.now.max(at);
        for &byte in bytes {
            self.host_baud = self.ram.baud;
            self.uart_byte(byte);
        }
        self.ram.reply.drain(..).collect()
    }

    pub(crate) fn is_between_commands(&self) -> bool {
        self.ram.command.is_empty() && self.ram.swallow == 0
    }

    fn family(&self) -> Family {
        self.setup.dialect.family
    }

    fn draw(&mut self, spec: &'static CommandSpec, values: &[u8]) {
        let (span, board) = (Span::at(self.now.as_micros() as u64), BoardRef::new(self.setup.board()));
        self.ram.model.apply(&Command::new(span, board, self.setup.bus(), spec, values));
    }
}
