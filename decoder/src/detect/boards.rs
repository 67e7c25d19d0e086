//! Tells boards from other devices by decoding their traffic on trial.

use crate::board::{BOARDS, Board, BoardChoice, BoardRef, Evidence, Likeness, Port};
use crate::bus::uart::RateFollower;
use crate::bus::{BusSettings, Symbol, Wiring};
use crate::screen::Size;
use crate::{Ticks, Timebase};

/// Traffic for one device: a whole bus, or one address on I2C.
pub(crate) struct Sample<'a> {
    pub symbols: &'a [Symbol],
    pub wiring: &'a Wiring,
    pub address: Option<u8>,
    pub end: Ticks,
}

/// A board that the traffic could be for.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub board: &'static Board,
    pub variant: usize,
    pub likeness: Likeness,
    pub score: isize,
    pub summary: String,
}

pub(crate) struct Identifier {
    named: Vec<BoardChoice>,
    /// Whether boards matter at all, or only the bus layer as the user set it.
    active: bool,
    timebase: Timebase,
}

impl Identifier {
    pub fn new(named: Vec<BoardChoice>, active: bool, timebase: Timebase) -> Self {
        Self { active: active || !named.is_empty(), named, timebase }
    }

    /// The boards that the user named. If there are any, no others are looked for.
    pub fn named(&self) -> &[BoardChoice] {
        &self.named
    }

    pub fn timebase(&self) -> Timebase {
        self.timebase
    }

    /// The boards that could be on this bus at this address.
    pub fn eligible(&self, wiring: &Wiring, address: Option<u8>) -> Vec<BoardChoice> {
        let all: Vec<BoardChoice> = BOARDS.iter().map(|&board| board.into()).collect();
        let mut choices = if self.named.is_empty() { all } else { self.named.clone() };
        choices.retain(|choice| {
            let at_address = match (choice.address, address) {
                // A second chip says nothing about the board, so it is looked at only if the board was named.
                _ if !self.named.is_empty() && choice.board.has_chip_at(address) => true,
                (Some(given), Some(address)) => given == address,
                (Some(_), None) => choice.board.shares_buses,
                (None, Some(address)) => choice.board.may_be_at(address),
                (None, None) => true,
            };
            at_address && choice.board.buses.contains(&wiring.kind())
        });
        choices
    }

    /// The eligible boards, likeliest first.
    pub fn candidates(&self, sample: &Sample) -> Vec<Candidate> {
        let mut candidates: Vec<Candidate> = Vec::new();
        for choice in self.eligible(sample.wiring, sample.address) {
            let variants = choice.variant.map_or(0..choice.board.variants.len().max(1), |variant| variant..variant + 1);
            let trials = variants.map(|variant| self.trial(choice.board, variant, sample));
            // Of equals the first is kept, which is the usual wiring.
            let best = trials
                .rev()
                .max_by_key(|trial| (trial.likeness, (trial.likeness > Likeness::Unlike).then_some(trial.score)));
            candidates.extend(best.filter(|best| candidates.iter().all(|other| other.board != best.board)));
        }
        candidates.sort_by_key(|candidate| std::cmp::Reverse((candidate.likeness, candidate.score)));
        candidates
    }

    fn trial(&self, board: &'static Board, variant: usize, sample: &Sample) -> Candidate {
        let mut port = Port::new(BoardRef::new(board), variant, Some(Size::LARGE), self.timebase);
        for symbol in sample.symbols {
            port.feed(symbol, sample.wiring);
        }
        port.finish(sample.end);
        let at_default_address = board.i2c.as_ref().is_some_and(|i2c| sample.address == Some(i2c.default_address));
        let mut settings = sample.wiring.settings;
        if let BusSettings::Uart(uart) = &mut settings {
            uart.invert_tx = uart.inverted(sample.wiring.host_line());
        }
        let evidence = Evidence::gather(port.records(), settings, at_default_address);
        // Words of another size are not bytes, whatever their low bits spell.
        let in_bytes = match settings {
            BusSettings::Spi(spi) => spi.word_size == 8,
            BusSettings::Uart(uart) => uart.data_bits == 8,
            BusSettings::I2c | BusSettings::Parallel => true,
        };
        let likeness = if in_bytes { (board.recognise)(&evidence) } else { Likeness::Unlike };
        Candidate { board, variant, likeness, score: evidence.score(), summary: evidence.summary() }
    }

    /// A follower for the rate command of a board that this bus may lead to.
    pub fn follower(&self, wiring: &Wiring) -> Option<RateFollower> {
        let BusSettings::Uart(settings) = wiring.settings else { return None };
        let interfaces = self.eligible(wiring, None).into_iter().filter_map(|choice| choice.board.uart.as_ref());
        let mut fitting = interfaces
            .filter(|uart| self.active && uart.rates.iter().any(|rate| (settings.baud / rate - 1.0).abs() < 0.05));
        fitting.find_map(|uart| uart.follower).map(|follower| follower(self.named.is_empty()))
    }
}
