//! The edges of a single channel, for the work that looks at each line on its own.

use crate::{Edge, Ticks};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Trace {
    /// The channel's bit in [`Edge::levels`].
    pub bit: usize,
    /// Its level from `start` to the first of `times`.
    pub initial: bool,
    pub start: Ticks,
    /// When it changed.
    pub times: Vec<Ticks>,
    /// How far it is known.
    pub end: Ticks,
}

impl Trace {
    pub fn new(bit: usize, first: Edge) -> Self {
        Self { bit, initial: first.levels >> bit & 1 == 1, start: first.time, times: Vec::new(), end: first.time }
    }

    pub fn mask(&self) -> u64 {
        1 << self.bit
    }

    /// The level that the change with this index leads to.
    pub fn level_after(&self, index: usize) -> bool {
        self.initial == (index % 2 == 1)
    }

    /// The level at `time`, with a change at that very time included.
    pub fn level_at(&self, time: Ticks) -> bool {
        self.initial == self.changes_until(time).is_multiple_of(2)
    }

    /// The number of changes up to and including `time`.
    pub fn changes_until(&self, time: Ticks) -> usize {
        self.times.partition_point(|&change| change <= time)
    }

    /// Its changes as the edges of a capture with this one channel, in bit 0.
    pub fn edges(&self) -> Vec<Edge> {
        self.times
            .iter()
            .enumerate()
            .map(|(index, &time)| Edge { time, levels: self.level_after(index).into() })
            .collect()
    }

    /// The lengths of the whole pulses.
    pub fn widths(&self) -> impl Iterator<Item = Ticks> {
        self.times.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// Forgets the past, and goes on from the last change.
    pub fn restart(&mut self) {
        if let Some(&last) = self.times.last() {
            (self.initial, self.start) = (self.level_after(self.times.len() - 1), last);
            self.times.clear();
        }
    }

    /// Up to `count` changes, from the one with index `first` on.
    pub fn part(&self, first: usize, count: usize) -> Self {
        let (initial, start) = first
            .checked_sub(1)
            .map_or((self.initial, self.start), |before| (self.level_after(before), self.times[before]));
        let end = self.times.get(first + count).copied().unwrap_or(self.end);
        Self { bit: self.bit, initial, start, times: self.times.iter().skip(first).take(count).copied().collect(), end }
    }

    /// Whether `other` changes whenever this does, to within `tolerance`, in the same direction or the opposite.
    pub fn mirrors(&self, other: &Self, tolerance: Ticks) -> bool {
        // A few changes can coincide by design, as a select and its data do.
        let tolerance = if self.times.len() >= 32 { tolerance } else { 0 };
        let comparable =
            self.times.len() == other.times.len() && (self.initial == other.initial || self.times.len() >= 32);
        comparable && self.times.iter().zip(&other.times).all(|(a, b)| a.abs_diff(*b) <= tolerance)
    }
}
