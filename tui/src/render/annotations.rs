//! What is written on a waveform: bits, words, and I2C's conditions and acknowledges.

use lcdscope_decoder::bus::{BusSettings, Parity, Role, Transfer, TransferKind, UartSettings, Word, WordStatus};
use lcdscope_decoder::{FoundBus, Record, Span, Ticks};

use super::detail::status;
use crate::store::{Ruler, Store};

/// One bit, where it was read.
pub struct Bit {
    pub line: Role,
    pub time: Ticks,
    pub sign: char,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    Faulty,
    /// An instant, whose label stands on it or beside it.
    Condition,
}

pub struct Label {
    /// The row of labels that it is on.
    pub row: usize,
    pub span: Span,
    /// Ways to write it, longest first.
    pub texts: Vec<String>,
    pub kind: Kind,
}

#[derive(Default)]
pub struct Annotations {
    /// The bits of each word, which are drawn all or not at all.
    pub bits: Vec<Vec<Bit>>,
    pub labels: Vec<Label>,
    /// Whether there are transfers, readable or not.
    pub has_traffic: bool,
}

/// The lines that have a row of labels.
pub fn label_rows(bus: &FoundBus) -> Vec<Role> {
    let roles = bus.channels.iter().map(|(role, _)| *role);
    roles
        .filter(|role| matches!(role, Role::Sda | Role::Mosi | Role::Miso | Role::Tx | Role::Rx | Role::Enable))
        .collect()
}

fn digits(value: u32, bits: u8, lsb_first: bool) -> impl Iterator<Item = char> {
    (0..bits)
        .map(move |index| if value >> if lsb_first { index } else { bits - 1 - index } & 1 == 1 { '1' } else { '0' })
}

fn word_texts(value: u32, bits: u8) -> Vec<String> {
    let hex = format!("{value:0digits$X}", digits = usize::from(bits.div_ceil(4)));
    let letter = char::from_u32(value).filter(|letter| letter.is_ascii_graphic() && bits >= 7);
    letter.map(|letter| format!("{hex} '{letter}'")).into_iter().chain([hex]).collect()
}

struct Annotator<'a> {
    store: &'a Store,
    bus: &'a FoundBus,
    ruler: Ruler,
    out: Annotations,
}

pub fn annotate(store: &Store, index: usize, ruler: Ruler) -> Annotations {
    let mut annotator = Annotator { store, bus: &store.setup.buses[index], ruler, out: Annotations::default() };
    let is_on_bus = |record: &Record| matches!(record, Record::Transfer(transfer) if transfer.bus == index);
    let transfers = store.during(ruler.window, is_on_bus);
    annotator.out.has_traffic = !transfers.is_empty();
    // With more than one to a column, nothing could be read.
    for record in transfers.iter().filter(|_| transfers.len() <= ruler.columns) {
        if let Record::Transfer(transfer) = record {
            annotator.transfer(transfer);
        }
    }
    annotator.out
}

impl Annotator<'_> {
    fn width(&self, span: Span) -> usize {
        let window = self.ruler.window;
        let is_visible = span.end >= window.start && span.start < window.end;
        let columns = span.length() as f64 * self.ruler.columns as f64 / window.length().max(1) as f64;
        if is_visible { (columns as usize).max(1) } else { 0 }
    }

    fn label(&mut self, line: Role, span: Span, texts: Vec<String>, kind: Kind) {
        if let Some(row) = label_rows(self.bus).iter().position(|role| *role == line) {
            self.out.labels.push(Label { row, span, texts, kind });
        }
    }

    /// When a clock line sampled within a span.
    fn clocks(&self, clock: Role, rising: bool, span: Span, most: usize) -> Vec<Ticks> {
        let line = self.store.setup.mask(self.bus, clock).unwrap_or(0);
        self.store.edges.transitions(line, rising, span, most)
    }

    /// Marks bits only if there is a time for each, which a glitch or a filter can spoil.
    fn bits(&mut self, line: Role, times: &[Ticks], signs: impl Iterator<Item = char>) {
        let signs: Vec<char> = signs.collect();
        if signs.len() == times.len() {
            self.out.bits.push(times.iter().zip(signs).map(|(&time, sign)| Bit { line, time, sign }).collect());
        }
    }

    fn transfer(&mut self, transfer: &Transfer) {
        if let TransferKind::I2c { address, read, acknowledged, stop, .. } = transfer.kind
            && self.width(transfer.span) >= 3
        {
            let mut condition = |time, texts: [&str; 2]| {
                self.label(Role::Sda, Span::at(time), texts.map(String::from).into(), Kind::Condition);
            };
            if stop {
                condition(transfer.span.end, ["STOP", "P"]);
            }
            if !transfer.continued {
                condition(transfer.span.start, ["START", "S"]);
                self.i2c_address(transfer, address, read, acknowledged);
            }
        }
        for word in &transfer.words {
            let (width, is_strobe) = (self.width(word.span), matches!(transfer.kind, TransferKind::Parallel { .. }));
            if width < 2 && !(is_strobe && width > 0) {
                continue;
            }
            match (transfer.kind, self.bus.spec.settings) {
                (TransferKind::I2c { read, .. }, _) => {
                    let times = self.clocks(Role::Scl, true, word.span, 10);
                    self.i2c_byte(
                        word.span,
                        &times,
                        word.value,
                        word_texts(word.value, 8),
                        word.status.acknowledged(),
                        read,
                    );
                }
                (TransferKind::Spi { word_size, .. }, BusSettings::Spi(spi)) => {
                    let times = self.clocks(Role::Clk, spi.samples_rising(), word.span, 33);
                    for (line, value) in [(Role::Mosi, word.value), (Role::Miso, word.miso)] {
                        self.label(line, word.span, word_texts(value, word_size), Kind::Word);
                        self.bits(line, &times, digits(value, word_size, spi.lsb_first));
                    }
                }
                (TransferKind::Uart { line, .. }, BusSettings::Uart(uart)) => self.serial(word, line, uart),
                (TransferKind::Parallel { width, .. }, _) => {
                    self.label(Role::Enable, Span::at(word.span.end), word_texts(word.value, width), Kind::Condition);
                    // The levels count as they stood just before E fell.
                    let time = word.span.start.midpoint(word.span.end);
                    for (line, sign) in (8 - width..8).zip(digits(word.value, width, true)) {
                        self.bits(Role::Data(line), &[time], [sign].into_iter());
                    }
                }
                _ => {}
            }
        }
    }

    fn i2c_address(&mut self, transfer: &Transfer, address: u8, read: bool, acknowledged: Option<bool>) {
        let room =
            Span::new(transfer.span.start, transfer.words.first().map_or(transfer.span.end, |word| word.span.start));
        if self.width(room) < 3 {
            return;
        }
        let times = self.clocks(Role::Scl, true, room, 8 + usize::from(acknowledged.is_some()));
        let Some((&first, &last)) = times.first().zip(times.last()) else { return };
        let (word, letter) = if read { ("read", 'R') } else { ("write", 'W') };
        let texts = vec![
            format!("{word} 0x{address:02X}"),
            format!("{letter} {address:02X}"),
            format!("{letter}{address:02X}"),
        ];
        self.i2c_byte(
            Span::new(first, last),
            &times,
            u32::from(address) << 1 | u32::from(read),
            texts,
            acknowledged,
            false,
        );
    }

    fn i2c_byte(
        &mut self,
        span: Span,
        times: &[Ticks],
        value: u32,
        texts: Vec<String>,
        acknowledged: Option<bool>,
        read: bool,
    ) {
        let answer = acknowledged.map(|acknowledged| if acknowledged { ["ACK", "A"] } else { ["NACK", "N"] });
        let sign = answer.and_then(|[_, short]| short.chars().next());
        self.bits(Role::Sda, times, digits(value, 8, false).chain(sign));
        // A host ends every read by not acknowledging.
        let kind = if acknowledged == Some(false) && !read { Kind::Faulty } else { Kind::Word };
        let data_end = times.get(7).filter(|_| answer.is_some()).copied().unwrap_or(span.end);
        self.label(Role::Sda, Span::new(span.start, data_end), texts, kind);
        if let Some(answer) = answer.filter(|_| self.width(span) >= 4) {
            self.label(Role::Sda, Span::at(span.end), answer.map(String::from).into(), Kind::Condition);
        }
    }

    fn serial(&mut self, word: &Word, line: Role, uart: UartSettings) {
        let (mut texts, fault) = (word_texts(word.value, uart.data_bits), status(word));
        if !fault.is_empty() {
            let hex = texts.pop().unwrap_or_default();
            texts = vec![format!("{hex} {fault}"), format!("{hex}!")];
        }
        self.label(line, word.span, texts, if fault.is_empty() { Kind::Word } else { Kind::Faulty });
        if word.status != WordStatus::CutOff {
            let stop = if matches!(word.status, WordStatus::FramingError | WordStatus::Break) { '!' } else { 'P' };
            let parity = (uart.parity != Parity::None).then_some('p');
            let data = digits(word.value, uart.data_bits, !uart.msb_first);
            let signs: Vec<char> = ['S'].into_iter().chain(data).chain(parity).chain([stop]).collect();
            let middle = |index: usize| {
                word.span.start + (word.span.length() as f64 * (index as f64 + 0.5) / signs.len() as f64) as Ticks
            };
            self.bits(line, &(0..signs.len()).map(middle).collect::<Vec<_>>(), signs.iter().copied());
        }
    }
}
