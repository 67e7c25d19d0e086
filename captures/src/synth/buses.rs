//! Draws the transfers of each bus.

use lcdscope_decoder::bus::{Parity, SpiSettings, UartSettings};

use super::{Line, Synth};

/// An I2C bus in a [`Synth`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct I2cLines {
    /// The clock.
    pub scl: Line,
    /// The data.
    pub sda: Line,
    quarter: f64,
}

impl I2cLines {
    /// Adds `SCL` and `SDA`.
    pub fn new(synth: &mut Synth, hertz: f64) -> Self {
        Self { scl: synth.line("SCL", true), sda: synth.line("SDA", true), quarter: 0.25 / hertz }
    }

    /// A START, or a repeated START.
    pub fn start(self, synth: &mut Synth) {
        for (line, high, quarters) in
            [(self.sda, true, 1.0), (self.scl, true, 2.0), (self.sda, false, 2.0), (self.scl, false, 1.0)]
        {
            synth.set(line, high, quarters * self.quarter);
        }
    }

    /// The lowest `count` bits of `value`, high bit first.
    pub fn bits(self, synth: &mut Synth, value: u32, count: u32) {
        for bit in (0..count).rev() {
            synth.set(self.sda, value >> bit & 1 == 1, self.quarter);
            synth.set(self.scl, true, 2.0 * self.quarter);
            synth.set(self.scl, false, self.quarter);
        }
    }

    /// A byte and its acknowledge bit.
    pub fn byte(self, synth: &mut Synth, value: u8, acknowledged: bool) {
        self.bits(synth, u32::from(value) << 1 | u32::from(!acknowledged), 9);
    }

    /// A STOP.
    pub fn stop(self, synth: &mut Synth) {
        for (line, high, quarters) in [(self.sda, false, 1.0), (self.scl, true, 2.0), (self.sda, true, 2.0)] {
            synth.set(line, high, quarters * self.quarter);
        }
    }

    /// A write that is acknowledged throughout, with a STOP or without.
    pub fn write(self, synth: &mut Synth, address: u8, data: &[u8], stop: bool) {
        self.start(synth);
        [address << 1].iter().chain(data).for_each(|&byte| self.byte(synth, byte, true));
        if stop {
            self.stop(synth);
        }
    }

    /// A read, with its STOP.
    pub fn read(self, synth: &mut Synth, address: u8, data: &[u8]) {
        self.start(synth);
        self.byte(synth, address << 1 | 1, true);
        data.iter().enumerate().for_each(|(index, &byte)| self.byte(synth, byte, index + 1 < data.len()));
        self.stop(synth);
    }

    /// An address that nothing answers, with its STOP.
    pub fn unanswered(self, synth: &mut Synth, address: u8, read: bool) {
        self.start(synth);
        self.byte(synth, address << 1 | u8::from(read), false);
        self.stop(synth);
    }
}

/// An SPI bus in a [`Synth`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SpiLines {
    /// The select.
    pub cs: Line,
    /// The clock.
    pub clk: Line,
    /// Data from the host.
    pub mosi: Line,
    /// Data to the host.
    pub miso: Line,
    settings: SpiSettings,
    half: f64,
}

impl SpiLines {
    /// Adds `CS`, `CLK`, `MOSI` and `MISO`.
    pub fn new(synth: &mut Synth, hertz: f64, settings: SpiSettings) -> Self {
        let (cs, clk) = (synth.line("CS", !settings.select_high), synth.line("CLK", settings.idles_high()));
        Self { cs, clk, mosi: synth.line("MOSI", false), miso: synth.line("MISO", false), settings, half: 0.5 / hertz }
    }

    /// Selects or releases the device.
    pub fn select(self, synth: &mut Synth, selected: bool) {
        synth.wait(2.0 * self.half);
        synth.set(self.cs, selected == self.settings.select_high, 2.0 * self.half);
    }

    /// `count` bits of a word in each direction. The data changes on the edge at which it is not read.
    pub fn bits(self, synth: &mut Synth, mosi: u32, miso: u32, count: u32) {
        let (idle, late) = (self.settings.idles_high(), self.settings.mode & 1 == 1);
        for index in 0..count {
            let bit = if self.settings.lsb_first { index } else { count - 1 - index };
            synth.set(self.mosi, mosi >> bit & 1 == 1, 0.0);
            synth.set(self.miso, miso >> bit & 1 == 1, 0.0);
            synth.set(self.clk, idle != late, self.half);
            synth.set(self.clk, idle == late, self.half);
        }
        synth.set(self.clk, idle, 0.0);
    }

    /// One select window. MISO is 0 where `miso` runs out.
    pub fn window<W: Into<u32> + Copy>(self, synth: &mut Synth, mosi: &[W], miso: &[W]) {
        self.select(synth, true);
        for (index, &word) in mosi.iter().enumerate() {
            self.bits(
                synth,
                word.into(),
                miso.get(index).map_or(0, |&word| word.into()),
                self.settings.word_size.into(),
            );
        }
        self.select(synth, false);
    }
}

/// One direction of a UART in a [`Synth`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct UartLine {
    /// The channel.
    pub line: Line,
    /// How words are sent from now on. `invert_tx` is this line's polarity.
    pub settings: UartSettings,
}

impl UartLine {
    /// Adds a channel.
    pub fn new(synth: &mut Synth, name: &str, settings: UartSettings) -> Self {
        Self { line: synth.line(name, !settings.invert_tx), settings }
    }

    /// Words with no gap between them.
    pub fn send<W: Into<u32> + Copy>(self, synth: &mut Synth, words: &[W]) {
        let UartSettings { baud, data_bits, parity, stop_bits, invert_tx, msb_first, .. } = self.settings;
        for word in words.iter().map(|&word| word.into() & ((1 << data_bits) - 1)) {
            let data = (0..data_bits).map(|bit| word >> if msb_first { data_bits - 1 - bit } else { bit } & 1 == 1);
            let check = (parity != Parity::None).then(|| parity.bit_for(word).unwrap_or(false));
            [false]
                .into_iter()
                .chain(data)
                .chain(check)
                .for_each(|high| synth.set(self.line, high != invert_tx, 1.0 / baud));
            synth.set(self.line, !invert_tx, stop_bits / baud);
        }
    }
}

/// An HD44780's own bus in a [`Synth`].
#[derive(Debug, Clone)]
pub struct ParallelLines {
    register_select: Line,
    read_write: Line,
    enable: Line,
    /// The data lines that are wired, from D7 down.
    data: Vec<Line>,
}

impl ParallelLines {
    /// Adds `RS`, `RW`, `E`, `D7` to `D4`, and if it is `wide` also `D3` to `D0`.
    pub fn new(synth: &mut Synth, wide: bool) -> Self {
        let [register_select, read_write, enable] = ["RS", "RW", "E"].map(|name| synth.line(name, false));
        let data = (if wide { 0 } else { 4 }..8).rev().map(|line| synth.line(&format!("D{line}"), false)).collect();
        Self { register_select, read_write, enable, data }
    }

    /// One pulse of E, with as many of the upper bits of `value` as there are lines.
    pub fn strobe(&self, synth: &mut Synth, data_register: bool, read: bool, value: u8) {
        const STEP: f64 = 4e-6;
        self.data.iter().enumerate().for_each(|(index, &line)| synth.set(line, value << index & 0x80 != 0, 0.0));
        synth.set(self.register_select, data_register, 0.0);
        synth.set(self.read_write, read, STEP);
        synth.set(self.enable, true, STEP);
        synth.set(self.enable, false, STEP);
    }
}
