//! `lcdscope screen`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use lcdscope_decoder::board::{BoardModel, Command};
use lcdscope_decoder::screen::Size;
use lcdscope_decoder::{Layer, Record, Ticks, Timebase, units};

use crate::Outcome;
use crate::output::{self, Destination, screen, style};
use crate::pipeline::Pipeline;
use crate::source::{DecodingArgs, Source, SourceArgs};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  lcdscope screen capture.sr
  lcdscope screen capture.sr --at 1.25s --size 20x4 --format json")]
pub struct Args {
    /// Show the display as it stood at this time, like 1.25s [default: the end]
    #[arg(long, value_name = "TIME", value_parser = units::parse_seconds, allow_hyphen_values = true)]
    at: Option<f64>,
    /// How to show it [default: by the extension of --output, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    decoding: DecodingArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    #[value(alias = "jsonl")]
    Json,
}

/// The boards of a capture, as the commands up to some time leave them.
struct Replay {
    models: Vec<Option<BoardModel>>,
    size: Option<Size>,
    timebase: Timebase,
    until: Ticks,
}

impl Replay {
    fn apply(&mut self, command: &Command) {
        let index = usize::from(command.board.index);
        self.models.resize(self.models.len().max(index + 1), None);
        let model =
            self.models[index].get_or_insert_with(|| BoardModel::new(command.board.kind, self.size, self.timebase));
        if command.span.end <= self.until {
            model.apply(command);
        } else if let Some(part) = command.received_by(self.until) {
            model.apply(&part);
        }
    }
}

pub fn run(args: &Args) -> Result<Outcome> {
    let source = Source::open(&args.source)?;
    let mut out = Destination::open(args.output.as_deref(), source.file.as_deref())?;
    let (size, timebase) = (args.decoding.size, source.timebase);
    let instant = |seconds| {
        timebase.instant(seconds).context("a time needs the sample rate, which this capture lacks; give --samplerate")
    };
    let until = args.at.into_iter().chain(source.to).reduce(f64::min).map_or(Ok(Ticks::MAX), instant)?;
    let mut replay = Replay { models: Vec::new(), size, timebase, until };
    let options = args.decoding.options(&source, Layer::Board);
    let mut pipeline = Pipeline::start(source, options)?;
    let damage = pipeline.run(|batch| {
        for record in batch.records {
            if let Record::Command(command) = record {
                replay.apply(command);
            }
        }
        Ok(())
    })?;
    let boards = pipeline.analyzer.boards();
    for (index, board) in boards.iter().enumerate() {
        let model = replay
            .models
            .get_mut(index)
            .and_then(Option::take)
            .unwrap_or_else(|| BoardModel::new(board.board.kind, size, timebase));
        // The size may show only after the time asked for.
        let state = model.state_at(board.model.size().0);
        match args.format.or_else(|| output::format_of(args.output.as_deref())) {
            None | Some(Format::Text) => screen::write_text(board, state, out.is_coloured(), &mut out)?,
            Some(Format::Json) => screen::write_json(board, state, &mut out)?,
        }
    }
    out.finish()?;
    damage?;
    let no_display =
        || "no display was recognised; `lcdscope decode` lists the traffic, and --board names a display".to_owned();
    if let Some(why) = pipeline.why_no_bus().or_else(|| boards.is_empty().then(no_display)) {
        output::tell(style::NOTE, "note", &why);
    }
    Ok(Outcome::Done)
}
