//! Decides which board, if any, each device on the buses is.

use crate::Ticks;
use crate::board::{BOARDS, BoardChoice, Likeness};
use crate::bus::{Symbol, Token, Wiring, WordStatus};
use crate::detect::{Candidate, Identifier, Sample};

/// Symbols that are enough to judge a device by.
const SAMPLE_LENGTH: usize = 1024;
/// A device that has been quiet for this long is judged by what it has had, for now.
const PAUSE_SECONDS: f64 = 0.04;

/// A whole bus, or one address on I2C.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Device {
    pub bus: u8,
    pub address: Option<u8>,
}

/// The board that a device is taken for.
#[derive(Debug, Clone)]
pub(super) struct Binding {
    pub choice: BoardChoice,
    pub reason: String,
}

struct Case {
    device: Device,
    sample: Vec<Symbol>,
    /// The length of the sample when it was last judged.
    judged: usize,
    binding: Option<Binding>,
    /// A board that it could be, though not for sure.
    doubt: Option<String>,
}

#[derive(Default)]
pub(super) struct Binder {
    cases: Vec<Case>,
    /// The case of the last symbol, which is nearly always the next one's too.
    latest: usize,
}

impl Binder {
    /// Takes a symbol as evidence, and says whether its device is still to be judged.
    #[inline]
    pub fn witness(&mut self, device: Device, symbol: &Symbol, wiring: &Wiring, identifier: &Identifier) -> bool {
        if self.cases.get(self.latest).is_none_or(|case| case.device != device) {
            self.latest = self.cases.iter().position(|case| case.device == device).unwrap_or_else(|| {
                // A board's second chip may be heard before the board, and has to wait for the verdict on that.
                let matters = !identifier.eligible(wiring, device.address).is_empty()
                    || BOARDS.iter().any(|board| board.has_chip_at(device.address));
                let judged = if matters { 0 } else { SAMPLE_LENGTH };
                self.cases.push(Case { device, sample: Vec::new(), judged, binding: None, doubt: None });
                self.cases.len() - 1
            });
        }
        let case = &mut self.cases[self.latest];
        let open = case.binding.is_none() && case.judged < SAMPLE_LENGTH;
        if open && case.sample.len() < SAMPLE_LENGTH {
            case.sample.push(*symbol);
        }
        open
    }

    pub fn binding(&self, device: Device) -> Option<&Binding> {
        self.cases.iter().find(|case| case.device == device)?.binding.as_ref()
    }

    /// The binding of a board on the same bus that carries a second chip at this device's address.
    pub fn host_of(&self, device: Device) -> Option<&Binding> {
        let on_bus = self.cases.iter().filter(|case| case.device.bus == device.bus && device.address.is_some());
        on_bus.filter_map(|case| case.binding.as_ref()).find(|binding| binding.choice.board.has_chip_at(device.address))
    }

    /// Whether every device that waits has all the evidence that it can use.
    pub fn has_enough(&self) -> bool {
        self.cases.iter().all(|case| {
            case.binding.is_some()
                || case.sample.len() == case.judged
                || case.judged == SAMPLE_LENGTH
                || case.sample.len() == SAMPLE_LENGTH
        })
    }

    /// Judges the devices with new evidence, and says whether all of them are now known to be boards or not to be.
    /// Unless this is the `last` look, a named board does not yet fall to whichever device is there.
    pub fn judge(&mut self, now: Ticks, last: bool, wirings: &[Wiring], identifier: &Identifier) -> bool {
        let mut open: Vec<(usize, Vec<Candidate>)> = Vec::new();
        for (index, case) in self
            .cases
            .iter_mut()
            .enumerate()
            .filter(|(_, case)| case.binding.is_none() && case.judged < case.sample.len())
        {
            let end = case
                .sample
                .last()
                .filter(|_| case.sample.len() == SAMPLE_LENGTH || !last)
                .map_or(now, |symbol| symbol.at);
            let sample = Sample {
                symbols: &case.sample,
                wiring: &wirings[usize::from(case.device.bus)],
                address: case.device.address,
                end,
            };
            let candidates = identifier.candidates(&sample);
            case.decide(&candidates, identifier.named(), last);
            open.extend(case.binding.is_none().then_some((index, candidates)));
        }
        self.join_shared(&open, identifier);
        if last {
            self.place_named(&open, identifier);
            for (index, _) in &open {
                self.cases[*index].judged = self.cases[*index].sample.len();
            }
        }
        let unlike = |case: &Case, candidates: &[Candidate]| {
            let over = case
                .sample
                .last()
                .is_some_and(|last| now.saturating_sub(last.at) > identifier.timebase().nominal_ticks(PAUSE_SECONDS));
            (case.sample.len() >= 64 || over)
                && candidates.iter().all(|candidate| candidate.likeness == Likeness::Unlike)
        };
        open.iter()
            .all(|(index, candidates)| self.cases[*index].binding.is_some() || unlike(&self.cases[*index], candidates))
    }

    fn bound(&self) -> impl Iterator<Item = (Device, BoardChoice)> {
        self.cases.iter().filter_map(|case| Some((case.device, case.binding.as_ref()?.choice)))
    }

    /// A board that listens on two buses needs only to be possible on the second.
    fn join_shared(&mut self, open: &[(usize, Vec<Candidate>)], identifier: &Identifier) {
        for (index, candidates) in open {
            let is_serial = self.cases[*index].device.address.is_none();
            let found_elsewhere = |candidate: &&Candidate| {
                let enough =
                    candidate.likeness == Likeness::Possible || !identifier.named().is_empty() && open.len() == 1;
                let same_board = |(device, choice): (Device, BoardChoice)| {
                    choice.board == candidate.board && device.address.is_none() != is_serial
                };
                enough && candidate.board.shares_buses && self.bound().any(same_board)
            };
            if let Some(candidate) = candidates.iter().find(found_elsewhere) {
                self.cases[*index].bind(candidate, "the same board as on its other bus");
            }
        }
    }

    /// Gives each named board that has no device yet the likeliest one.
    fn place_named(&mut self, open: &[(usize, Vec<Candidate>)], identifier: &Identifier) {
        for choice in identifier.named().iter().filter(|choice| choice.address.is_none()) {
            if self.bound().any(|(_, bound)| bound.board == choice.board) {
                continue;
            }
            let free = open.iter().filter(|(index, _)| self.cases[*index].binding.is_none());
            let offers = free.filter_map(|(index, candidates)| {
                Some((*index, candidates.iter().find(|candidate| candidate.board == choice.board)?))
            });
            if let Some((index, candidate)) = offers
                .rev()
                .max_by_key(|(index, candidate)| (candidate.likeness, self.cases[*index].answered(), candidate.score))
            {
                self.cases[index].bind(candidate, "given");
            }
        }
        self.join_shared(open, identifier);
    }

    /// The I2C addresses that have had traffic.
    pub fn addresses(&self) -> impl Iterator<Item = u8> {
        self.cases.iter().filter_map(|case| case.device.address)
    }

    /// For each device that could be a board and was not taken for one, a note that says so.
    pub fn doubts(&self) -> impl Iterator<Item = (Device, &str)> {
        self.cases
            .iter()
            .filter(|case| case.binding.is_none())
            .filter_map(|case| Some((case.device, case.doubt.as_deref()?)))
    }
}

impl Case {
    fn answered(&self) -> bool {
        self.sample
            .iter()
            .any(|symbol| !matches!(symbol.token, Token::Address { status: WordStatus::Nack, .. } | Token::End { .. }))
    }

    fn bind(&mut self, candidate: &Candidate, reason: &str) {
        let variant = (candidate.variant > 0).then_some(candidate.variant);
        let default = candidate.board.i2c.as_ref().map(|i2c| i2c.default_address);
        let address = if candidate.board.has_chip_at(self.device.address) { default } else { self.device.address };
        let choice = BoardChoice { board: candidate.board, variant, address };
        (self.binding, self.sample) = (Some(Binding { choice, reason: reason.into() }), Vec::new());
    }

    fn decide(&mut self, candidates: &[Candidate], named: &[BoardChoice], last: bool) {
        let address = self.device.address;
        // A board that the user has named needs no evidence where they put it, or where it is sold.
        let expected = |candidate: &&Candidate| {
            let default = candidate.board.i2c.as_ref().map(|i2c| i2c.default_address);
            let here = |choice: &BoardChoice| {
                choice.board == candidate.board
                    && (address.is_some() && choice.address.or(default) == address || choice.board.has_chip_at(address))
            };
            let wiring_known = |choice: &BoardChoice| {
                last || choice.board.variants.is_empty()
                    || choice.variant.is_some()
                    || candidate.likeness > Likeness::Unlike
            };
            named
                .iter()
                .any(|choice| here(choice) && wiring_known(choice) && (choice.address.is_some() || self.answered()))
        };
        let fitting: Vec<&Candidate> =
            candidates.iter().filter(|candidate| candidate.likeness > Likeness::Unlike).collect();
        match (&fitting[..], candidates.iter().find(expected)) {
            (_, Some(candidate)) => self.bind(candidate, "given"),
            ([best, second, ..], _) if second.likeness == Likeness::Likely && best.score == second.score => {
                self.note_doubt(&fitting);
            }
            ([best, ..], _) if best.likeness == Likeness::Likely => {
                self.bind(
                    best,
                    &if named.is_empty() { format!("read as its traffic: {}", best.summary) } else { "given".into() },
                );
            }
            _ => self.note_doubt(&fitting),
        }
    }

    fn note_doubt(&mut self, fitting: &[&Candidate]) {
        let option = |candidate: &&Candidate| {
            format!("--board {}", BoardChoice { address: self.device.address, ..candidate.board.into() })
        };
        self.doubt = (!fitting.is_empty()).then(|| fitting.iter().map(option).collect::<Vec<_>>().join(" or "));
    }
}
