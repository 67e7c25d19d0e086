//! Channels, and the edges that every source delivers.

use crate::Ticks;

/// The most channels that can be followed at once: one for each bit of [`Edge::levels`].
pub const MAX_CHANNELS: usize = 64;

/// One logic channel of a capture.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// What the user calls it: `SCL`, or `PORTB[1]` for one bit of a vector.
    pub name: String,
    /// The dotted scope that holds it in a VCD (`tb.dut`); empty elsewhere.
    pub scope: String,
    /// The device's own number for it, from 0.
    pub number: usize,
}

impl Channel {
    /// A channel outside any scope.
    pub fn new(name: impl Into<String>, number: usize) -> Self {
        Self { name: name.into(), scope: String::new(), number }
    }

    /// The same channel inside a dotted scope.
    #[must_use]
    pub fn in_scope(self, scope: impl Into<String>) -> Self {
        Self { scope: scope.into(), ..self }
    }

    /// The scope and the name, joined by a dot.
    pub fn path(&self) -> String {
        if self.scope.is_empty() { self.name.clone() } else { format!("{}.{}", self.scope, self.name) }
    }
}

/// The levels of all channels in use, from one instant on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Edge {
    /// When the levels took these values.
    pub time: Ticks,
    /// Bit `n` is the level of the `n`th channel in use.
    pub levels: u64,
}

/// A stretch of a capture.
///
/// The first edge of a capture holds the starting levels. After it times rise strictly, across blocks too,
/// and each edge differs from the one before.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Block {
    /// The changes in this stretch; none if the lines were quiet.
    pub edges: Vec<Edge>,
    /// Every edge before this time has now been delivered, and none at or after it.
    /// In the last block it is the end of the capture.
    pub until: Ticks,
}
