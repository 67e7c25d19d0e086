//! Removes pulses narrower than a given width.

use std::collections::VecDeque;

use crate::{Edge, Ticks};

/// A change counts once its line has kept the new level for the whole width.
pub(crate) struct Deglitcher {
    width: Ticks,
    /// Changes that have not lasted long enough yet, as a time and the lines that flipped.
    unproven: VecDeque<(Ticks, u64)>,
    raw: u64,
    clean: u64,
}

impl Deglitcher {
    pub fn new(width: Ticks, levels: u64) -> Self {
        Self { width, unproven: VecDeque::new(), raw: levels, clean: levels }
    }

    /// Appends the edges that have proved themselves, and returns the time up to which `out` is complete.
    pub fn filter(&mut self, edges: &[Edge], until: Ticks, out: &mut Vec<Edge>) -> Ticks {
        for edge in edges {
            self.release(edge.time, out);
            let changed = edge.levels ^ self.raw;
            let undone = changed & (self.raw ^ self.clean);
            self.raw = edge.levels;
            if undone != 0 {
                self.unproven.retain_mut(|(_, lines)| {
                    *lines &= !undone;
                    *lines != 0
                });
            }
            if changed != undone {
                self.unproven.push_back((edge.time, changed & !undone));
            }
        }
        self.release(until, out);
        self.unproven.front().map_or(until, |(time, _)| *time)
    }

    /// Lets through the changes that the end of the capture left undecided.
    pub fn finish(&mut self, out: &mut Vec<Edge>) {
        self.release(Ticks::MAX, out);
    }

    fn release(&mut self, now: Ticks, out: &mut Vec<Edge>) {
        while let Some(&(time, lines)) = self.unproven.front()
            && time.saturating_add(self.width) <= now
        {
            self.unproven.pop_front();
            self.clean ^= lines;
            out.push(Edge { time, levels: self.clean });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_pulses_go_and_other_lines_keep_their_times() {
        let edges = [(10, 0b01), (12, 0b10), (14, 0b11), (30, 0b10), (35, 0b11), (60, 0b01)];
        let edges = edges.map(|(time, levels)| Edge { time, levels });
        let (mut filter, mut out) = (Deglitcher::new(5, 0), Vec::new());
        assert_eq!(filter.filter(&edges, 62, &mut out), 60);
        filter.finish(&mut out);
        let kept: Vec<_> = out.iter().map(|edge| (edge.time, edge.levels)).collect();
        assert_eq!(kept, [(12, 0b10), (14, 0b11), (30, 0b10), (35, 0b11), (60, 0b01)]);
    }
}
