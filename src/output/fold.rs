//! Shortens a listing for people: joins runs of characters, and folds polls that repeat.

use std::collections::VecDeque;

use lcdscope_decoder::bus::TransferKind;
use lcdscope_decoder::{Record, Span, Summary, Ticks};

/// The most lines that one poll can take.
const LONGEST_POLL: usize = 4;
const LONGEST_JOIN: usize = 80;

pub enum Line {
    Record(Record, Summary),
    /// The `lines` before this came so many `times` more.
    Repeat {
        span: Span,
        lines: usize,
        times: usize,
    },
}

/// A poll that is repeating.
struct Run {
    lines: usize,
    times: usize,
    span: Span,
    /// The repeat in progress, and the first whole one while it is the only one.
    held: Vec<(Record, Summary)>,
}

pub struct Folder {
    /// Characters that come closer together than this are one string.
    join_within: Ticks,
    text: Option<Record>,
    /// The latest lines that could be part of a poll, each with its board's index and whether it is a read.
    recent: VecDeque<(Summary, Option<u16>, bool)>,
    run: Option<Run>,
}

/// Whether a record is a read, if it can be part of a poll at all.
fn poll_role(record: &Record) -> Option<bool> {
    match record {
        Record::Command(command) => command.spec.reply.map(|_| true),
        Record::Sync(_) => Some(false),
        Record::Transfer(transfer) => {
            Some(!matches!(transfer.kind, TransferKind::I2c { read: false, acknowledged: Some(true), .. }))
        }
        _ => None,
    }
}

impl Folder {
    pub fn new(join_within: Ticks) -> Self {
        Self { join_within, text: None, recent: VecDeque::new(), run: None }
    }

    pub fn push(&mut self, record: &Record, out: &mut Vec<Line>) {
        if let (Some(Record::Command(text)), Record::Command(next)) = (&mut self.text, record)
            && next.span.start.saturating_sub(text.span.end) <= self.join_within
            && text.values().len() + next.values().len() <= LONGEST_JOIN
            && next.values().len() <= 3
            && text.absorb(next)
        {
            return;
        }
        self.end_text(out);
        match record {
            Record::Command(command)
                if command.spec.params.last().is_some_and(lcdscope_decoder::board::Param::is_text) =>
            {
                self.end_run(out);
                self.recent.clear();
                self.text = Some(record.clone());
            }
            _ => self.fold(record.clone(), record.summary(), out),
        }
    }

    pub fn end_text(&mut self, out: &mut Vec<Line>) {
        if let Some(text) = self.text.take() {
            let summary = text.summary();
            out.push(Line::Record(text, summary));
        }
    }

    fn fold(&mut self, record: Record, summary: Summary, out: &mut Vec<Line>) {
        let board = record.board().map(|board| board.index);
        let same_as = |recent: &VecDeque<(Summary, Option<u16>, bool)>, back: usize| {
            recent.len().checked_sub(back).is_some_and(|index| (&recent[index].0, recent[index].1) == (&summary, board))
        };
        if self.run.as_ref().is_some_and(|run| !same_as(&self.recent, run.lines)) {
            self.end_run(out);
        }
        let Some(is_read) = poll_role(&record) else {
            self.end_run(out);
            self.recent.clear();
            return out.push(Line::Record(record, summary));
        };
        if self.run.is_none() {
            let is_poll = |lines: &usize| {
                same_as(&self.recent, *lines) && self.recent.iter().rev().take(*lines).any(|line| line.2)
            };
            self.run = (1..=LONGEST_POLL).find(is_poll).map(|lines| Run {
                lines,
                times: 0,
                span: record.span(),
                held: Vec::new(),
            });
        }
        self.recent.push_back((summary.clone(), board, is_read));
        self.recent.drain(..self.recent.len().saturating_sub(LONGEST_POLL));
        let Some(run) = &mut self.run else { return out.push(Line::Record(record, summary)) };
        let end = record.span().end;
        run.held.push((record, summary));
        if run.held.len() % run.lines == 0 {
            (run.times, run.span.end) = (run.times + 1, end);
            if run.times > 1 {
                run.held.clear();
            }
        }
    }

    pub fn is_folding(&self) -> bool {
        self.run.is_some()
    }

    pub fn end_run(&mut self, out: &mut Vec<Line>) {
        let Some(Run { lines, times, span, held }) = self.run.take() else { return };
        if times > 1 {
            out.push(Line::Repeat { span, lines, times });
        }
        out.extend(held.into_iter().map(|(record, summary)| Line::Record(record, summary)));
    }
}
