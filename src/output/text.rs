//! Records as aligned text.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anstyle::Style;
use lcdscope_decoder::{Finding, Record, Summary, Ticks, Timebase};

use super::fold::{Folder, Line};
use super::{Destination, RecordWriter, style};

const TIME: usize = 12;
const SOURCE: usize = 7;
const NAME: usize = 21;
/// Eight bytes.
const HEX: usize = 23;
/// A transfer has no meaning to stand for its bytes, so all are shown, in lines of this many characters.
const TRANSFER_HEX: usize = 71;
const JOIN_SECONDS: f64 = 0.1;
/// How long a live listing may keep quiet about a poll that repeats.
const LIVE_FOLD: Duration = Duration::from_secs(2);

pub struct Writer {
    timebase: Timebase,
    coloured: bool,
    folder: Option<Folder>,
    lines: Vec<Line>,
    /// The start of the last record written, and when that was.
    previous: Option<Ticks>,
    written_at: Instant,
}

impl Writer {
    pub fn new(timebase: Timebase, coloured: bool, shorten: bool) -> Self {
        let folder = shorten.then(|| Folder::new(timebase.nominal_ticks(JOIN_SECONDS)));
        Self { timebase, coloured, folder, lines: Vec::new(), previous: None, written_at: Instant::now() }
    }

    fn style(&self, style: Style) -> Style {
        style::when(self.coloured, style)
    }

    fn write_lines(&mut self, out: &mut Destination) -> io::Result<()> {
        let mut lines = std::mem::take(&mut self.lines);
        for line in lines.drain(..) {
            match line {
                Line::Record(Record::Finding(finding), _) => self.finding(&finding, out)?,
                Line::Record(record, summary) => self.record(&record, &summary, out)?,
                Line::Repeat { span, lines, times } => {
                    let (faint, from, to) =
                        (self.style(style::FAINT), self.timebase.label(span.start), self.timebase.label(span.end));
                    let what = if lines == 1 { "the same".into() } else { format!("the same {lines} lines") };
                    writeln!(
                        out,
                        "{faint}{from:>TIME$}  {:SOURCE$}  … {what} {times} more times, until {to}{faint:#}",
                        ""
                    )?;
                }
            }
        }
        self.lines = lines;
        Ok(())
    }

    fn record(&mut self, record: &Record, summary: &Summary, out: &mut Destination) -> io::Result<()> {
        self.previous = Some(record.span().start);
        let (faint, meaning_style) = (self.style(style::FAINT), self.style(style::MEANING));
        let (name_style, hex_lines) = match record {
            Record::Command(command) if command.spec.reply.is_some() => (style::READ, vec![summary.hex.clone()]),
            Record::Command(command)
                if summary.hex.len() > HEX
                    && (command.spec.line || command.values().len() + 2 >= 8)
                    && !summary.meaning.is_empty() =>
            {
                (style::COMMAND, vec![format!("{} …", &summary.hex[..HEX - 3])])
            }
            Record::Sync(_) | Record::Escape(_) => (style::FRAMING, vec![summary.hex.clone()]),
            _ => (style::COMMAND, wrap(&summary.hex)),
        };
        let (time, source, name_style) =
            (self.timebase.label(record.span().start), source(record, summary), self.style(name_style));
        write!(out, "{faint}{time:>TIME$}{faint:#}  {source:SOURCE$}  {name_style}{}{name_style:#}", summary.name)?;
        let mut pad = NAME.saturating_sub(summary.name.chars().count()) + 1;
        for (index, hex) in hex_lines.iter().filter(|hex| !hex.is_empty()).enumerate() {
            if index > 0 {
                pad = TIME + SOURCE + NAME + 5;
                writeln!(out)?;
            }
            write!(out, "{:pad$}{faint}{hex}{faint:#}", "")?;
            pad = HEX.saturating_sub(hex.chars().count()) + 2;
        }
        if !summary.meaning.is_empty() {
            pad += if summary.hex.is_empty() { HEX + 2 } else { 0 };
            write!(out, "{:pad$}{meaning_style}{}{meaning_style:#}", "", summary.meaning)?;
        }
        writeln!(out)
    }

    /// A finding stands under its command, and repeats the time only if it has one of its own.
    fn finding(&self, finding: &Finding, out: &mut Destination) -> io::Result<()> {
        let own_time = self.previous != Some(finding.span.start);
        let time = if own_time { self.timebase.label(finding.span.start) } else { String::new() };
        let board =
            finding.board.filter(|_| own_time).map_or_else(String::new, |board| format!("{}: ", board.kind.name));
        let (faint, loud) = (self.style(style::FAINT), self.style(style::of(finding.severity)));
        let (severity, rule, message) = (finding.severity.name(), finding.rule.name(), &finding.message);
        writeln!(out, "{faint}{time:>TIME$}{faint:#}  {loud}{severity:SOURCE$}  {rule}:{loud:#} {board}{message}")
    }
}

/// The board or the kind of bus, numbered from the second on.
fn source(record: &Record, summary: &Summary) -> String {
    let index = if let Record::Transfer(transfer) = record {
        transfer.bus
    } else {
        record.board().map_or(0, |board| board.index.into())
    };
    if index == 0 { summary.source.into() } else { format!("{}#{}", summary.source, index + 1) }
}

/// Breaks long hex between words, and before what came back.
fn wrap(mut hex: &str) -> Vec<String> {
    let mut lines = Vec::new();
    while hex.len() > TRANSFER_HEX {
        let head = &hex[..=TRANSFER_HEX];
        let (line, rest) = hex.split_at(head.find(" ->").or(head.rfind(' ')).unwrap_or(TRANSFER_HEX));
        lines.push(line.to_owned());
        hex = rest.trim_start();
    }
    lines.push(hex.to_owned());
    lines
}

impl RecordWriter for Writer {
    fn write(&mut self, record: &Record, out: &mut Destination) -> io::Result<()> {
        match &mut self.folder {
            Some(folder) => folder.push(record, &mut self.lines),
            None => self.lines.push(Line::Record(record.clone(), record.summary())),
        }
        self.write_lines(out)
    }

    fn catch_up(&mut self, out: &mut Destination) -> io::Result<()> {
        if let Some(folder) = &mut self.folder {
            folder.end_text(&mut self.lines);
            if !folder.is_folding() || self.written_at.elapsed() > LIVE_FOLD {
                folder.end_run(&mut self.lines);
                self.written_at = Instant::now();
            }
        }
        self.write_lines(out)
    }

    fn finish(&mut self, out: &mut Destination) -> io::Result<()> {
        if let Some(folder) = &mut self.folder {
            folder.end_run(&mut self.lines);
        }
        self.catch_up(out)
    }
}
