//! The synthetic captures in `samples/`.

use lcdscope_decoder::board::Board;
use lcdscope_decoder::bus::BusKind::{self, I2c, Parallel, Spi, Uart};

use super::{Host, Waveform};

const BELL: [u8; 8] = [0x04, 0x0E, 0x0E, 0x0E, 0x1F, 0x00, 0x04, 0x00];

/// A synthetic capture of one board on one bus.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Sample {
    /// The name of its file, without the extension.
    pub name: &'static str,
    /// The name of the board.
    pub board: &'static str,
    /// The bus.
    pub bus: BusKind,
    script: fn(&mut Host, BusKind),
}

impl Sample {
    /// Draws it.
    pub fn waveform(&self) -> Waveform {
        let Some(board) = Board::named(self.board) else { unreachable!("the samples name boards that exist") };
        let mut host = Host::new(board, self.bus);
        (self.script)(&mut host, self.bus);
        host.finish()
    }
}

const fn sample(name: &'static str, board: &'static str, bus: BusKind, script: fn(&mut Host, BusKind)) -> Sample {
    Sample { name, board, bus, script }
}

/// Every sample. All but the last are free of faults.
pub const SAMPLES: &[Sample] = &[
    sample("lcd2s-i2c", "lcd2s", I2c, lcd2s),
    sample("lcd2s-spi", "lcd2s", Spi, lcd2s),
    sample("ims-i2c", "ims", I2c, ims),
    sample("ims-uart", "ims", Uart, ims),
    sample("lcd05-i2c", "lcd05", I2c, lcd05),
    sample("lcd05-uart", "lcd05", Uart, lcd05),
    sample("olimex-i2c", "olimex", I2c, olimex_i2c),
    sample("olimex-uart", "olimex", Uart, olimex_uart),
    sample("axe033-i2c", "axe033", I2c, axe033_i2c),
    sample("axe033-uart", "axe033", Uart, axe033_uart),
    sample("pcf8574-i2c", "pcf8574", I2c, hd44780),
    sample("hd44780-parallel", "hd44780", Parallel, hd44780),
    sample("lcd2s-spi-mistakes", "lcd2s", Spi, lcd2s_mistakes),
];

fn lcd2s(host: &mut Host, _: BusKind) {
    host.send("clear", &[]).send("display on", &[]).send("backlight on", &[]).send("set brightness", &[0xF5]);
    host.send("remember", &[]).send("set debounce", &[3]).wait(0.01);
    host.send("define character", &[&[1], &BELL[..]].concat());
    host.send("write string", b"Oven 3     180 C\x01 Bake 12:00").wait(0.2);
    for _ in 0..6 {
        host.read("read status", &[], &[0x50]).wait(0.05);
    }
    host.read("read status", &[], &[0xD0]).read("read key", &[], b"c");
    host.send("set cursor", &[2, 8]).send("write string", b"15").send("underline on", &[]);
}

fn lcd2s_mistakes(host: &mut Host, _: BusKind) {
    host.send("backlight on", &[]).send("set brightness", &[0xF5]).send("write string", b"\x0cHello, world");
    host.read("read status", &[], &[0xD0]).read("read key", &[], b"c").send("configure keypad", &[0x03]);
    host.raw(&[0xF5, 0x82]).wait(0.002).send("set cursor", &[2, 1]).send("write string", b"key c pressed");
}

fn ims(host: &mut Host, _: BusKind) {
    host.send("display on", &[]).send("clear", &[]).send("set brightness", &[200]);
    host.send("write text", b"Tank 2").send("set cursor", &[0, 12]).send("write string", b"46 %");
    host.send("init horizontal graph", &[0]).send("draw horizontal graph", &[1, 0, 16, 37]).wait(0.2);
    host.read("read key", &[], &[0]).wait(0.1).read("read key", &[], &[6]);
}

fn lcd05(host: &mut Host, _: BusKind) {
    host.send("set display type", &[4]).send("clear", &[]).send("hide cursor", &[]).send("backlight on", &[]);
    host.send("define character", &[&[128], &BELL.map(|row| row | 0x80)[..]].concat());
    host.read("read free", &[], &[100]).send("write text", b"Greenhouse").send("carriage return", &[]);
    host.send("set tab size", &[6]).send("write text", b"Air").send("tab", &[]).send("write text", b"21.5 C");
    host.send("set cursor", &[3, 1]).send("write text", b"Soil").send("tab", &[]).send("write text", b"34 %").wait(0.2);
    host.read("read keypad", &[], &[0x00, 0x08]).send("set position", &[61]).send("write text", b"\x80 Watering");
}

fn olimex_i2c(host: &mut Host, _: BusKind) {
    host.read("read id", &[], &[0x65]).send("set brightness", &[255]).send("clear", &[]);
    for (row, text) in [(1, &b"Press a button"[..]), (2, b"Button 2")] {
        for (column, &character) in (0..).zip(text) {
            host.send("write character", &[row, column, character]);
        }
        host.read("read buttons", &[], &[0x0D]);
    }
}

fn olimex_uart(host: &mut Host, _: BusKind) {
    host.send("set brightness", &[128])
        .send("clear", &[])
        .send("set cursor", &[1, 1])
        .send("write string", b"Door sensor");
    host.send("set direction", &[6, 1]).read("read pin", &[6], b"1").read("read buttons", &[], &[0x0F]);
    host.send("set cursor", &[1, 2]).send("write string", b"GPIO6: closed");
}

fn axe033_i2c(host: &mut Host, _: BusKind) {
    host.send("clear", &[]).send("write clock", &[0, 0x00, 0x30, 0x07, 0x02, 0x09, 0x03, 0x26, 0x10]);
    host.send("write text", b"Good morning").wait(1.0).read(
        "read clock",
        &[0],
        &[0x01, 0x30, 0x07, 0x02, 0x09, 0x03, 0x26],
    );
    host.send("set cursor address", &[0x40]).send("write text", b"09/03/26 07:30");
}

fn axe033_uart(host: &mut Host, _: BusKind) {
    host.send("store message", b"\x01Laps:").send("set clock", b"09/03/26 07:30").send("clear", &[]);
    host.send("show message", &[1]).send("set cursor address", &[6]).send("write text", b"12").send("show time", &[]);
}

fn hd44780(host: &mut Host, _: BusKind) {
    host.send("function set", &[0x08]).send("display control", &[0x04]).send("clear", &[]).send("entry mode", &[0x02]);
    host.send("set glyph address", &[0]).send("write text", &BELL).send("set cursor address", &[0]);
    host.send("write text", b"Kettle  98\xDFC").read("read busy flag", &[], &[0x0C]).wait(0.2);
    host.send("set cursor address", &[0x40]).send("write text", b"\x00 Nearly there");
}
