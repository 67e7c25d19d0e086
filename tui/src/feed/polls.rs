//! Finds polls that repeat, in one layer.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use lcdscope_decoder::Record;
use lcdscope_decoder::bus::TransferKind;

use crate::store::{Fold, Id};

/// The most frames that one poll can take. Reading a busy flag through a PCF8574 takes about this many transfers.
const LONGEST: usize = 10;

#[derive(Clone, Copy)]
struct Seen {
    id: Id,
    fingerprint: u64,
    asks: bool,
}

#[derive(Default)]
pub struct Polls {
    /// The latest frames, newest first.
    recent: VecDeque<Seen>,
    /// For each length of poll, how many frames in a row have equalled the one that far back.
    streaks: [usize; LONGEST + 1],
    /// Frames since the last fold ended.
    unfolded: usize,
    growing: Option<Fold>,
    ended: Vec<Fold>,
}

/// A fingerprint of all but its times, and whether it asks for something; none if it cannot be part of a poll.
fn poll_role(record: &Record, pattern: usize) -> Option<(u64, bool)> {
    let mut hasher = DefaultHasher::new();
    pattern.hash(&mut hasher);
    let asks = match record {
        Record::Command(command) if command.spec.reply.is_some() => {
            (command.bytes(), command.reply()).hash(&mut hasher);
            true
        }
        Record::Sync(_) => false,
        Record::Transfer(transfer) => {
            for word in &transfer.words {
                hasher.write_u64((u64::from(word.miso) << 32 | u64::from(word.value)) ^ (word.status as u64) << 60);
            }
            !matches!(
                transfer.kind,
                TransferKind::I2c { read: false, acknowledged: Some(true), .. }
                    | TransferKind::Parallel { read: false, .. }
            )
        }
        _ => return None,
    };
    Some((hasher.finish(), asks))
}

impl Polls {
    pub fn push(&mut self, id: Id, record: &Record, pattern: usize) {
        let Some((fingerprint, asks)) = poll_role(record, pattern) else {
            self.ended.extend(self.growing.take());
            self.recent.clear();
            (self.streaks, self.unfolded) = (Default::default(), 0);
            return;
        };
        self.recent.truncate(2 * LONGEST);
        self.recent.push_front(Seen { id, fingerprint, asks });
        for (streak, earlier) in self.streaks.iter_mut().zip(&self.recent).skip(1) {
            *streak = if earlier.fingerprint == fingerprint { *streak + 1 } else { 0 };
        }
        self.unfolded += 1;
        let until = record.span().end;
        self.ended.extend(self.growing.take_if(|fold| self.streaks[fold.lines] == 0));
        if let Some(fold) = &mut self.growing {
            if self.unfolded == fold.lines {
                (fold.last, fold.times, fold.until, self.unfolded) = (id, fold.times + 1, until, 0);
            }
        } else if let Some(lines) = (1..=LONGEST).find(|&lines| self.has_repeated_twice(lines)) {
            self.growing = Some(Fold { first: self.recent[2 * lines - 1].id, last: id, lines, times: 2, until });
            self.unfolded = 0;
        }
    }

    fn has_repeated_twice(&self, lines: usize) -> bool {
        self.streaks[lines] >= 2 * lines
            && self.unfolded >= 3 * lines
            && self.recent.iter().take(lines).any(|seen| seen.asks)
    }

    /// The folds that have ended since the last call, and the one that is growing.
    pub fn take(&mut self) -> Vec<Fold> {
        self.ended.drain(..).chain(self.growing).collect()
    }
}
