//! The bytes of a packet, in link types that Wireshark shows with no set-up.

use lcdscope_decoder::bus::{Role, Transfer, TransferKind, Word, WordStatus};
use lcdscope_decoder::{Span, Ticks};
use pcap_file::DataLink;

const LINK_I2C_LINUX: u32 = 209;
const I2C_READ: u32 = 0x1;
const I2C_TEN_BIT: u32 = 0x10;
const I2C_NO_START: u32 = 0x4000;

/// Tags of an exported PDU.
const TAG_END: u16 = 0;
const TAG_DISSECTOR: u16 = 12;
const TAG_PROTOCOL_COLUMN: u16 = 33;
const TAG_INFO_COLUMN: u16 = 36;
const LONGEST_INFO: usize = 200;

enum Framing {
    I2c {
        flags: u32,
    },
    /// Bytes under a name for the Protocol column.
    Exported {
        protocol: &'static str,
    },
    /// No traffic, only a comment.
    Note,
}

pub struct Packet {
    pub span: Span,
    /// None for a note.
    pub bus: Option<usize>,
    /// Whether it goes to the host.
    pub inbound: bool,
    pub comments: Vec<String>,
    framing: Framing,
    payload: Vec<u8>,
}

impl Packet {
    /// A packet for each direction of a transfer.
    pub fn of_transfer(transfer: &Transfer) -> Vec<Self> {
        let packet = |framing, inbound, payload| {
            let (span, bus) = (transfer.span, Some(transfer.bus));
            Self { span, bus, inbound, comments: remarks(transfer), framing, payload }
        };
        let words = |bits: u8, pick: fn(&Word) -> u32| -> Vec<u8> {
            let unused = 4 - usize::from(bits.div_ceil(8));
            transfer.words.iter().flat_map(|word| pick(word).to_be_bytes().into_iter().skip(unused)).collect()
        };
        let values = |bits| words(bits, |word| word.value);
        let exported = |protocol, inbound, payload| packet(Framing::Exported { protocol }, inbound, payload);
        match transfer.kind {
            TransferKind::I2c { address, ten_bit_address, read, .. } => {
                let flags = (I2C_READ * u32::from(read))
                    | (I2C_TEN_BIT * u32::from(ten_bit_address.is_some()))
                    | (I2C_NO_START * u32::from(transfer.continued));
                vec![packet(Framing::I2c { flags }, read, [vec![address << 1 | u8::from(read)], values(8)].concat())]
            }
            TransferKind::Spi { mosi, miso, word_size, .. } => {
                let out = mosi.then(|| exported("SPI MOSI", false, values(word_size)));
                let back = miso.then(|| exported("SPI MISO", true, words(word_size, |word| word.miso)));
                out.into_iter().chain(back).collect()
            }
            TransferKind::Uart { line: Role::Rx, data_bits, .. } => vec![exported("UART RX", true, values(data_bits))],
            TransferKind::Uart { data_bits, .. } => vec![exported("UART TX", false, values(data_bits))],
            TransferKind::Parallel { data_register, read, .. } => {
                let protocol = match (data_register, read) {
                    (true, _) => "LCD data",
                    (false, true) => "LCD status",
                    (false, false) => "LCD instruction",
                };
                vec![exported(protocol, read, values(8))]
            }
            _ => vec![exported("words", false, values(32))],
        }
    }

    /// A packet for what happened outside any transfer.
    pub fn of_note(time: Ticks, text: String) -> Self {
        let (span, payload) = (Span::at(time), text.clone().into_bytes());
        Self { span, bus: None, inbound: false, comments: vec![text], framing: Framing::Note, payload }
    }

    pub fn link_type(&self) -> DataLink {
        match self.framing {
            Framing::I2c { .. } => LINK_I2C_LINUX.into(),
            Framing::Exported { .. } | Framing::Note => DataLink::WIRESHARK_UPPER_PDU,
        }
    }

    /// The link type's header, and then the payload.
    pub fn data(&self) -> Vec<u8> {
        let header = match self.framing {
            Framing::I2c { flags } => [&[self.bus.unwrap_or(0) as u8 & 0x7F][..], &flags.to_be_bytes()].concat(),
            Framing::Exported { protocol } => self.tags("data", protocol),
            Framing::Note => self.tags("data-text-lines", "lcdscope"),
        };
        [&header[..], &self.payload].concat()
    }

    fn tags(&self, dissector: &str, protocol: &str) -> Vec<u8> {
        let info = self.comments.join("; ");
        let info = &info[..info.floor_char_boundary(LONGEST_INFO)];
        let tags = [(TAG_DISSECTOR, dissector), (TAG_PROTOCOL_COLUMN, protocol), (TAG_INFO_COLUMN, info)];
        let mut bytes = Vec::new();
        for (tag, text) in tags.into_iter().filter(|(_, text)| !text.is_empty()).chain([(TAG_END, "")]) {
            let length = text.len().next_multiple_of(4);
            bytes.extend(tag.to_be_bytes().into_iter().chain((length as u16).to_be_bytes()));
            bytes.extend(text.bytes().chain(std::iter::repeat(0)).take(length));
        }
        bytes
    }
}

/// What the link types have no field for. An ordinary transfer has none of it.
fn remarks(transfer: &Transfer) -> Vec<String> {
    let mut remarks: Vec<String> = transfer.continued.then(|| "continued".into()).into_iter().collect();
    let mut words = &transfer.words[..];
    if let TransferKind::I2c { read, acknowledged, stop, .. } = transfer.kind {
        remarks.extend((acknowledged == Some(false) && !transfer.continued).then(|| "address not acknowledged".into()));
        remarks.extend((!stop).then(|| "no STOP".into()));
        // A host ends every read by not acknowledging.
        if let ([before @ .., Word { status: WordStatus::Nack, .. }], true) = (words, read) {
            words = before;
        }
    }
    let faults = [
        (WordStatus::Nack, "not acknowledged"),
        (WordStatus::FramingError, "framing error"),
        (WordStatus::ParityError, "parity error"),
        (WordStatus::Break, "break"),
    ];
    for (status, name) in faults {
        let places = (1..).zip(words).filter(|(_, word)| word.status == status);
        let places: Vec<String> = places.map(|(place, _): (usize, _)| place.to_string()).collect();
        remarks.extend((!places.is_empty()).then(|| format!("{name}: word {}", places.join(", "))));
    }
    remarks
}
