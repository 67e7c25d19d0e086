//! Faults that can be planted in a simulated board, to show that the suites can fail.

use lcdscope_decoder::bus::BusKind::{self, I2c, Spi, Uart};

/// How a board goes wrong; the names are those of commands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    Ignores(&'static str),
    /// Does the second where it is told the first.
    Mistakes(&'static str, &'static str),
    SwapsParameters(&'static str),
    TakesExtraByte(&'static str),
    /// Takes the last parameter for the next command.
    DropsLastParameter(&'static str),
    Answers(&'static str, &'static [u8]),
    /// Does not acknowledge it.
    Refuses(&'static str),
    /// Is deaf for much longer after it than the manual says.
    Slow(&'static str),
    EndsLines,
    /// Never frees room in its buffer.
    Clogs,
    SmallBuffer,
    /// Stores nothing.
    Forgets,
    ShiftsKeys,
    /// Reading a key does not remove it.
    KeepsKeys,
    /// START or SYNC does not end a command.
    KeepsHalfCommands,
    NoEscape,
    NoDummyByte,
    NoAutoIncrement,
}

/// A fault that `--target sim:NAME` plants.
#[derive(Debug)]
#[non_exhaustive]
pub struct Defect {
    /// The board that can have it.
    pub board: &'static str,
    /// Its name.
    pub name: &'static str,
    /// The case of the board's suite that catches it.
    pub caught_by: &'static str,
    only_on: Option<BusKind>,
    pub(super) flaw: Flaw,
}

impl Defect {
    /// Whether it shows on that bus.
    pub fn is_on(&self, bus: BusKind) -> bool {
        self.only_on.is_none_or(|only| only == bus)
    }
}

const fn defect(
    board: &'static str,
    name: &'static str,
    only_on: Option<BusKind>,
    flaw: Flaw,
    caught_by: &'static str,
) -> Defect {
    Defect { board, name, caught_by, only_on, flaw }
}

/// Every defect.
#[rustfmt::skip]
pub static DEFECTS: &[Defect] = &[
    defect("lcd2s", "impossible-status", None, Flaw::Answers("read status", &[0x7E]), "status is possible"),
    defect("lcd2s", "numbered-keys", None, Flaw::Answers("read key", &[0x05]), "key code is possible"),
    defect("lcd2s", "clogged-buffer", None, Flaw::Clogs, "buffer empties after a long string"),
    defect("lcd2s", "no-escape", Some(Spi), Flaw::NoEscape, "a doubled SYNC is data"),
    defect("lcd2s", "no-dummy-byte", Some(Spi), Flaw::NoDummyByte, "status is possible"),
    defect("lcd2s", "no-resync", None, Flaw::KeepsHalfCommands, "a new command ends an unfinished one"),
    defect("lcd2s", "column-first", None, Flaw::SwapsParameters("set cursor"), "set cursor places text"),
    defect("lcd2s", "shift-up-goes-left", None, Flaw::Mistakes("shift up", "shift left"), "shifts move the text"),
    defect("lcd2s", "refuses-contrast", Some(I2c), Flaw::Refuses("set contrast"), "contrast is accepted"),
    defect("lcd2s", "forgets", None, Flaw::Forgets, "a remembered setting survives a restart"),
    defect("lcd2s", "sticky-keys", None, Flaw::KeepsKeys, "a key is queued once"),
    defect("lcd2s", "dead-out2", None, Flaw::Ignores("out2 on"), "outputs switch"),

    defect("ims", "letter-keys", None, Flaw::Answers("read key", b"a"), "key code is possible"),
    defect("ims", "silent-keypad", None, Flaw::Answers("read key", &[]), "key code is possible"),
    defect("ims", "line-ends", Some(Uart), Flaw::EndsLines, "key code is possible"),
    defect("ims", "greedy-cursor", None, Flaw::TakesExtraByte("set cursor"), "set cursor takes two values"),
    defect("ims", "greedy-string", None, Flaw::TakesExtraByte("write string"), "write string takes its count of characters"),
    defect("ims", "short-character", None, Flaw::DropsLastParameter("define character"), "define character takes nine values"),
    defect("ims", "column-first", None, Flaw::SwapsParameters("set cursor"), "set cursor places text"),
    defect("ims", "slow-contrast", None, Flaw::Slow("set contrast"), "brightness and contrast take one value"),
    defect("ims", "fixed-address", Some(I2c), Flaw::Ignores("set address"), "the address changes"),
    defect("ims", "fixed-baud-rate", Some(Uart), Flaw::Ignores("set baud rate"), "the baud rate changes"),
    defect("ims", "shifted-keys", None, Flaw::ShiftsKeys, "a key is queued once"),

    defect("lcd05", "impossible-free", Some(Uart), Flaw::Answers("read free", &[0xC8]), "an idle buffer is empty"),
    defect("lcd05", "short-keypad", Some(Uart), Flaw::Answers("read keypad", &[0]), "keypad state is possible"),
    defect("lcd05", "phantom-keys", Some(Uart), Flaw::Answers("read keypad", &[0, 0xF0]), "keypad state is possible"),
    defect("lcd05", "line-ends", Some(Uart), Flaw::EndsLines, "version is steady"),
    defect("lcd05", "greedy-tab-size", Some(Uart), Flaw::TakesExtraByte("set tab size"), "tab size takes one value"),
    defect("lcd05", "short-contrast", Some(Uart), Flaw::DropsLastParameter("set contrast"), "contrast takes one value"),
    defect("lcd05", "short-cursor", Some(Uart), Flaw::DropsLastParameter("set cursor"), "set cursor takes two values"),
    defect("lcd05", "clogged-buffer", None, Flaw::Clogs, "buffer empties after long text"),
    defect("lcd05", "no-auto-increment", Some(I2c), Flaw::NoAutoIncrement, "registers are read in a row"),
    defect("lcd05", "column-first", None, Flaw::SwapsParameters("set cursor"), "set cursor places text"),
    defect("lcd05", "return-is-line-feed", None, Flaw::Mistakes("carriage return", "line feed"), "carriage return begins the next row"),
    defect("lcd05", "dead-backlight", None, Flaw::Ignores("backlight on"), "backlight switches"),
    defect("lcd05", "shifted-keys", None, Flaw::ShiftsKeys, "keys set their bits"),

    defect("olimex", "wrong-id", Some(I2c), Flaw::Answers("read id", &[0x64]), "id is 0x65"),
    defect("olimex", "impossible-level", None, Flaw::Answers("read pin", &[0x07]), "every pin reads low or high"),
    defect("olimex", "line-ends", Some(Uart), Flaw::EndsLines, "buttons are one byte"),
    defect("olimex", "silent-buttons", Some(Uart), Flaw::Answers("read buttons", &[]), "buttons are one byte"),
    defect("olimex", "slow-clear", None, Flaw::Slow("clear"), "clear is accepted"),
    defect("olimex", "refuses-brightness", Some(I2c), Flaw::Refuses("set brightness"), "brightness is accepted"),
    defect("olimex", "column-first", Some(I2c), Flaw::SwapsParameters("write character"), "characters land where they are put"),
    defect("olimex", "dead-clear", None, Flaw::Ignores("clear"), "clear blanks the display"),
    defect("olimex", "dead-latches", None, Flaw::Ignores("set level"), "an output follows its latch"),
    defect("olimex", "shifted-buttons", None, Flaw::ShiftsKeys, "buttons clear their bits"),

    defect("axe033", "dead-clear", None, Flaw::Ignores("clear"), "clear blanks the display"),
    defect("axe033", "slow-clear", None, Flaw::Slow("clear"), "clear blanks the display"),
    defect("axe033", "dead-cursor", None, Flaw::Ignores("set cursor address"), "cursor addresses place text"),
    defect("axe033", "greedy-shift", None, Flaw::TakesExtraByte("shift"), "cursor moves left and right"),
    defect("axe033", "always-on", None, Flaw::Ignores("display control"), "display hides and returns"),
    defect("axe033", "refuses-shift", Some(I2c), Flaw::Refuses("shift"), "instructions are acknowledged"),
    defect("axe033", "small-buffer", Some(I2c), Flaw::SmallBuffer, "both rows fill"),
    defect("axe033", "garbled-clock", Some(I2c), Flaw::Answers("read clock", &[0x7A, 0x99]), "clock holds a possible time"),
    defect("axe033", "dead-clock-ram", Some(I2c), Flaw::Ignores("write clock"), "clock RAM keeps what is written"),
    defect("axe033", "dead-messages", Some(Uart), Flaw::Ignores("store message"), "messages are stored and shown"),
    defect("axe033", "forgets", Some(Uart), Flaw::Forgets, "a message survives a restart"),
];
