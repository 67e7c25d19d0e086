//! The edges of an HD44780's own bus to symbols.

use super::lane::{Lane, Output, Setup};
use super::{Role, Strobe, Token, Wiring};
use crate::{Edge, Ticks};

pub(super) struct ParallelLane {
    setup: Setup,
    enable: u64,
    register_select: u64,
    read_write: u64,
    data: [u64; 8],
    levels: u64,
    raised_at: Option<Ticks>,
}

impl ParallelLane {
    pub fn new(wiring: &Wiring, setup: Setup) -> Self {
        Self {
            enable: wiring.mask(Role::Enable),
            register_select: wiring.mask(Role::RegisterSelect),
            read_write: wiring.mask(Role::ReadWrite),
            data: std::array::from_fn(|line| wiring.mask(Role::Data(line as u8))),
            levels: setup.first.levels,
            raised_at: None,
            setup,
        }
    }

    fn strobe(&self) -> Strobe {
        let high = |line: u64| self.levels & line != 0;
        Strobe {
            data_register: high(self.register_select),
            read: high(self.read_write),
            value: self.data.iter().rev().fold(0, |value, &line| value << 1 | u8::from(high(line))),
            wide: self.data[0] != 0,
        }
    }
}

impl Lane for ParallelLane {
    fn feed(&mut self, edges: &[Edge], _until: Ticks, out: &mut Output) {
        for edge in edges {
            if (edge.levels ^ self.levels) & self.enable != 0 {
                if edge.levels & self.enable != 0 {
                    self.raised_at = Some(edge.time);
                } else if let Some(start) = self.raised_at.take() {
                    // The controller needs a few nanoseconds of hold, so the levels before this edge count.
                    // An E that was high from the start is a pin before its set-up, not a strobe.
                    self.setup.emit(out, start, edge.time, Token::Strobe(self.strobe()));
                }
            }
            self.levels = edge.levels;
        }
    }

    fn finish(&mut self, _end: Ticks, _out: &mut Output) {}

    fn open_since(&self) -> Option<Ticks> {
        self.raised_at
    }

    fn bit_time(&self) -> Option<f64> {
        None
    }
}
