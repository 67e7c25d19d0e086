//! A notation for traffic: steps between `|`, each followed by a pause that is long enough for any board.
//!
//! | Step | Meaning |
//! |---|---|
//! | `80 0C 'Hi' 20*14` | One I2C write, SPI window or serial burst: bytes, text, and a byte repeated |
//! | `D0 -> 50` | The same, with what the board sends back |
//! | `80 'Hi' !` | The last byte is not acknowledged, or the address if there is none |
//! | `80 'Hi' ...` | An I2C write with no STOP |
//! | `wait 30ms` | The length of this pause |
//! | `at 29`, `baud 4800`, `serial`, `i2c` | Where and how the next steps are sent |
//!
//! For an HD44780, bytes are instructions and text is data. `data` makes the bytes data too, `half` sends each digit
//! as a single pulse of E, and `port` writes the bytes to a backpack as they are.

use lcdscope_decoder::units;

#[derive(Debug, Default)]
pub struct Traffic {
    /// Each byte, and whether it was written as text.
    pub sent: Vec<(u8, bool)>,
    pub reply: Vec<u8>,
    words: Vec<String>,
}

#[derive(Debug)]
pub enum Step {
    Traffic(Traffic),
    Wait(f64),
    Address(u8),
    Baud(f64),
    Serial(bool),
}

impl Traffic {
    pub fn bytes(&self) -> Vec<u8> {
        self.sent.iter().map(|(byte, _)| *byte).collect()
    }

    pub fn has(&self, word: &str) -> bool {
        self.words.iter().any(|known| known == word)
    }

    fn push(&mut self, word: &str) {
        if matches!(word, "->" | "!" | "..." | "data" | "half" | "port") {
            return self.words.push(word.into());
        }
        let (digits, times) = word.split_once('*').unwrap_or((word, "1"));
        let bytes = std::iter::repeat_n(hex(digits), times.parse().unwrap());
        if self.has("->") { self.reply.extend(bytes) } else { self.sent.extend(bytes.map(|byte| (byte, false))) }
    }
}

fn hex(digits: &str) -> u8 {
    u8::from_str_radix(digits, 16).unwrap_or_else(|_| panic!("{digits:?} is not a byte"))
}

pub fn steps(script: &str) -> impl Iterator<Item = &str> {
    script.split('|').map(str::trim).filter(|step| !step.is_empty())
}

pub fn parse(step: &str) -> Step {
    match step.split_once(' ').unwrap_or((step, "")) {
        ("wait", time) => Step::Wait(units::parse_seconds(time).unwrap()),
        ("at", address) => Step::Address(hex(address)),
        ("baud", rate) => Step::Baud(rate.parse().unwrap()),
        (bus @ ("serial" | "i2c"), _) => Step::Serial(bus == "serial"),
        _ => {
            let mut traffic = Traffic::default();
            for (index, part) in step.split('\'').enumerate() {
                if index % 2 == 1 {
                    traffic.sent.extend(part.bytes().map(|byte| (byte, true)));
                } else {
                    part.split_whitespace().for_each(|word| traffic.push(word));
                }
            }
            Step::Traffic(traffic)
        }
    }
}

/// Puts a bus's framing round each step of traffic.
pub fn framed(script: &str, frame: fn(&str) -> String) -> String {
    let one = |step: &str| if matches!(parse(step), Step::Traffic(_)) { frame(step) } else { step.into() };
    steps(script).map(one).collect::<Vec<_>>().join(" | ")
}

/// The script so many times over.
pub fn times(count: usize, script: &str) -> String {
    vec![script; count].join(" | ")
}
