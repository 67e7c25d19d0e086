//! The values that one byte may have: `5`, `0..80`, `0 | 0x61..0x70`, `0x80 mask 0x80`, `any`.

use std::fmt;
use std::ops::RangeInclusive;

use super::Mistake;
use super::tokens::Tokens;

#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    ranges: Vec<RangeInclusive<u8>>,
    mask: u8,
}

impl Pattern {
    pub fn exactly(byte: u8) -> Self {
        Self { ranges: vec![byte..=byte], mask: 0xFF }
    }

    pub(super) fn parse(tokens: &mut Tokens) -> Result<Self, Mistake> {
        if tokens.eat("any") {
            return Ok(Self { ranges: vec![0..=0], mask: 0 });
        }
        let (start, mut ranges) = (tokens.here().start, Vec::new());
        while ranges.is_empty() || tokens.eat("|") {
            let low = tokens.byte()?;
            ranges.push(low..=if tokens.eat("..") { tokens.byte()? } else { low });
        }
        let mask = if tokens.eat("mask") { tokens.byte()? } else { 0xFF };
        if !ranges.iter().all(|range| range.clone().any(|value| value & mask == value)) {
            return Err(Mistake::new(tokens.since(start), "no byte can match this")
                .help("a range has its lower end first, and a value has no bits outside its mask"));
        }
        Ok(Self { ranges, mask })
    }

    pub fn matches(&self, byte: u8) -> bool {
        self.ranges.iter().any(|range| range.contains(&(byte & self.mask)))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = |range: &RangeInclusive<u8>| match (range.start(), range.end()) {
            (low, high) if low == high => format!("{low:02X}"),
            (low, high) => format!("{low:02X}..{high:02X}"),
        };
        let ranges = self.ranges.iter().map(range).collect::<Vec<_>>().join("|");
        match self.mask {
            0 => f.write_str("any"),
            0xFF => f.write_str(&ranges),
            mask => write!(f, "({ranges} mask {mask:02X})"),
        }
    }
}
