//! What the list of frames is narrowed to, and the menu that chooses it.

use std::collections::BTreeMap;

use lcdscope_decoder::bus::{Role, TransferKind};
use lcdscope_decoder::{Record, Severity};

use crate::rows::Layer;
use crate::store::{Setup, Store};

/// Something that a frame can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Findings,
    Errors,
    Reads,
    Board(usize),
    Address(u16),
    Command(&'static str),
}

pub fn is_read(record: &Record) -> bool {
    match record {
        Record::Command(command) => command.spec.reply.is_some(),
        Record::Transfer(transfer) => matches!(
            transfer.kind,
            TransferKind::I2c { read: true, .. }
                | TransferKind::Parallel { read: true, .. }
                | TransferKind::Uart { line: Role::Rx, .. }
        ),
        _ => false,
    }
}

impl Term {
    /// All that holds for a record, or for its pattern.
    fn all_of(record: &Record, setup: &Setup) -> Vec<Self> {
        let mut terms = Vec::new();
        let mut address = record.board().and_then(|board| board.address).map(u16::from);
        match record {
            Record::Finding(finding) => {
                terms.push(Self::Findings);
                terms.extend((finding.severity == Severity::Error).then_some(Self::Errors));
            }
            Record::Command(command) => {
                terms.push(Self::Command(command.spec.name));
                address = command.spec.chip.map(u16::from).or(address);
            }
            Record::Transfer(transfer) => {
                if let TransferKind::I2c { address: short, ten_bit_address, .. } = transfer.kind {
                    address = ten_bit_address.or(Some(short.into()));
                }
            }
            _ => {}
        }
        terms.extend(is_read(record).then_some(Self::Reads));
        terms.extend(setup.board_of(record).map(Self::Board));
        terms.extend(address.map(Self::Address));
        terms
    }

    /// Terms of one group are alternatives. "Findings and this command" would show nothing, so those share one.
    fn group(self) -> u8 {
        match self {
            Self::Findings | Self::Errors | Self::Reads | Self::Command(_) => 0,
            Self::Board(_) => 1,
            Self::Address(_) => 2,
        }
    }

    pub fn label(self, setup: &Setup) -> String {
        match self {
            Self::Findings => "findings".into(),
            Self::Errors => "errors".into(),
            Self::Reads => "reads".into(),
            Self::Board(index) => {
                let name = setup.boards.get(index).map_or_else(String::new, |board| board.choice.to_string());
                format!("board {name}{}", unit_suffix(index))
            }
            Self::Address(address) => format!("address 0x{address:02X}"),
            Self::Command(name) => format!("command {name}"),
        }
    }
}

/// Boards and buses are numbered from the second on.
pub fn unit_suffix(index: usize) -> String {
    if index == 0 { String::new() } else { format!("#{}", index + 1) }
}

/// A frame passes if it has one term of each group that is named.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filter(pub Vec<Term>);

impl Filter {
    pub fn passes(&self, record: &Record, setup: &Setup) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let held = Term::all_of(record, setup);
        self.0.iter().all(|term| self.0.iter().any(|other| other.group() == term.group() && held.contains(other)))
    }

    pub fn label(&self, setup: &Setup) -> String {
        self.0.iter().map(|term| term.label(setup)).collect::<Vec<_>>().join(", ")
    }
}

pub struct Choice {
    /// None for everything.
    pub term: Option<Term>,
    pub label: String,
    pub frames: u64,
}

/// Offers only what the capture has, so nothing has to be spelled.
pub struct Menu {
    choices: Vec<Choice>,
    pub typed: String,
    pub cursor: usize,
    pub ticked: Filter,
    /// Whether a tick has been changed, so that Enter means the ticks and not the row under the cursor.
    edited: bool,
}

impl Menu {
    pub fn new(store: &Store, layer: Layer, filter: &Filter) -> Self {
        let mut counts: BTreeMap<Option<Term>, u64> = filter.0.iter().map(|term| (Some(*term), 0)).collect();
        counts.insert(None, 0);
        for (pattern, frames) in store.patterns().iter().zip(&store.census).filter(|(pattern, _)| layer.has(pattern)) {
            for term in Term::all_of(pattern, &store.setup).into_iter().map(Some).chain([None]) {
                *counts.entry(term).or_default() += frames;
            }
        }
        let label = |term: Option<Term>| term.map_or_else(|| "everything".into(), |term| term.label(&store.setup));
        let choices = counts.into_iter().map(|(term, frames)| Choice { term, label: label(term), frames }).collect();
        Self { choices, typed: String::new(), cursor: 0, ticked: filter.clone(), edited: false }
    }

    /// The choices that contain what has been typed.
    pub fn offered(&self) -> Vec<&Choice> {
        let typed = self.typed.to_lowercase();
        self.choices.iter().filter(|choice| choice.label.to_lowercase().contains(&typed)).collect()
    }

    pub fn move_by(&mut self, rows: isize) {
        self.cursor = self.cursor.saturating_add_signed(rows).min(self.offered().len().saturating_sub(1));
    }

    pub fn tick(&mut self) {
        let Some(term) = self.offered().get(self.cursor).map(|choice| choice.term) else { return };
        match term {
            None => self.ticked.0.clear(),
            Some(term) if self.ticked.0.contains(&term) => self.ticked.0.retain(|ticked| *ticked != term),
            Some(term) => self.ticked.0.push(term),
        }
        self.typed.clear();
        self.cursor = self.choices.iter().position(|choice| choice.term == term).unwrap_or(0);
        self.edited = true;
    }

    /// The filter that Enter stands for; none if what has been typed matches nothing.
    pub fn result(&self) -> Option<Filter> {
        if self.edited && self.typed.is_empty() {
            return Some(self.ticked.clone());
        }
        let mut filter = if self.edited { self.ticked.clone() } else { Filter::default() };
        let term = self.offered().get(self.cursor)?.term.filter(|term| !filter.0.contains(term));
        filter.0.extend(term);
        Some(filter)
    }
}
