//! The viewer on a capture of a million frames: the first paint, and the time from a key to the finished drawing.
//!
//! The capture is written once, to `target/tmp/million-frames.sr`, where `lcdscope view` can open it too.

#![allow(missing_docs)]

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use lcdscope_captures::synth::Host;
use lcdscope_captures::{Format, OpenOptions};
use lcdscope_decoder::board::Board;
use lcdscope_decoder::bus::BusKind;
use lcdscope_decoder::{Analyzer, Block, Layer, Options};
use lcdscope_tui::{Feed, Settings, Viewer};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::crossterm::event::{Event, KeyCode};

const STRETCHES: usize = 1000;
/// Of ten commands each.
const ROUNDS: usize = 100;

/// A thousand commands to an LCD2S. The last cell is written only at the start, and the only fault is at the end.
fn stretch(index: usize) -> lcdscope_captures::synth::Waveform {
    let mut host = Host::new(Board::named("lcd2s").expect("a board"), BusKind::I2c);
    if index == 0 {
        host.send("backlight on", &[])
            .send("clear", &[])
            .send("set cursor", &[2, 1])
            .send("write string", b"A million frames");
    }
    for round in index * ROUNDS..(index + 1) * ROUNDS {
        host.send("set cursor", &[1, 1]).send("write string", format!("n={round:06}").as_bytes());
        host.send("set cursor", &[1, 11]).send("write string", format!("{:3} C", round % 300).as_bytes());
        host.send("set brightness", &[round as u8]).read("read key", &[], b"c");
        for _ in 0..4 {
            host.read("read status", &[], &[0x50]);
        }
    }
    if index + 1 == STRETCHES {
        host.raw(&[0x82]);
    }
    host.finish()
}

fn capture() -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("million-frames.sr");
    if !path.exists() {
        let (first, mut start) = (stretch(0), 0);
        let mut sink =
            lcdscope_captures::create(&path, Format::Sigrok, &first.channels, first.timebase).expect("a file");
        for index in 0..STRETCHES {
            let mut block = stretch(index).block;
            block.edges.drain(..usize::from(index > 0));
            block.edges.iter_mut().for_each(|edge| edge.time += start);
            block.until += start;
            start = block.until;
            sink.write(&block).expect("room on the disk");
        }
        sink.finish().expect("room on the disk");
    }
    path
}

/// Decodes the file, detecting everything, until it ends or the viewer is dropped.
fn decode(path: &Path, mut feed: Feed) {
    let capture = lcdscope_captures::open(path, &OpenOptions::default()).expect("the capture");
    let (info, mut options) = (capture.info().clone(), Options::default());
    (options.layer, options.repeat_limit) = (Layer::Both, None);
    let mut analyzer = Analyzer::new(&info.channels, info.timebase, &options).expect("an analyzer");
    feed.describe(&info.channels, info.timebase);
    let (mut edges, mut block, mut records) = (capture.edges(analyzer.selection()), Block::default(), Vec::new());
    while edges.read(&mut block).expect("a sound capture") {
        analyzer.feed(&block, &mut records);
        if feed.push(&block, &records, &analyzer).is_err() {
            return;
        }
        records.clear();
    }
    analyzer.finish(&mut records);
    if feed.push(&Block::default(), &records, &analyzer).is_ok() {
        feed.finish(None);
    }
}

struct Screen(Viewer, Terminal<TestBackend>);

impl Screen {
    fn new() -> (Self, Feed) {
        let (viewer, feed) = Viewer::new(Settings::default());
        (Self(viewer, Terminal::new(TestBackend::new(120, 40)).expect("a terminal")), feed)
    }

    fn draw(&mut self) {
        self.0.tick(Duration::ZERO);
        self.1.draw(|frame| self.0.draw(frame)).expect("a drawing");
    }

    fn shows(&self, text: &str) -> bool {
        self.1.backend().to_string().contains(text)
    }

    fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            let code = match key {
                '\n' => KeyCode::Enter,
                '\x1b' => KeyCode::Esc,
                '\x0c' => KeyCode::PageDown,
                letter => KeyCode::Char(letter),
            };
            self.0.handle(&Event::Key(code.into()));
            self.draw();
        }
    }
}

fn first_paint(criterion: &mut Criterion) {
    let path = capture();
    criterion.benchmark_group("viewer").sample_size(20).bench_function("first paint with frames", |bencher| {
        let once = || {
            std::thread::scope(|scope| {
                let (began, (mut screen, feed)) = (Instant::now(), Screen::new());
                scope.spawn(|| decode(&path, feed));
                screen.draw();
                while !screen.shows("write string") {
                    screen.draw();
                }
                began.elapsed()
            })
        };
        bencher.iter_custom(|times| (0..times).map(|_| once()).sum());
    });
}

/// A name, the keys that set the scene, the key that is timed, what it has to show, and the keys that tidy up.
const KEYS: &[(&str, &str, &str, &str, &str)] = &[
    ("step", "t1500s\n", "j", "A million frames", ""),
    ("page", "t1500s\n", "\x0c", "A million frames", ""),
    ("first to last", "g", "G", "truncated-command", ""),
    ("go to a time", "gt2000s", "\n", "1999.9", ""),
    ("finding a million frames on", "g", "e", "Detail: truncated-command", ""),
    ("cell written a million frames back", "Gcj", "\n", "this frame last wrote row 2", ""),
    ("bus layer", "t1500s\n", "b", "bus layer", "b"),
    ("filter menu", "g", "f", "Show only", "\x1b"),
    ("filter to one frame", "gffindings", "\n", "1 of 1 ", "\x1b"),
    ("step in a filter", "gfread key\nt1500s\n", "j", "of 100,000", "\x1b"),
    ("unfold", "t1500s\n", "z", "every poll", "z"),
    ("pixels", "t1500s\n", "p", "▀", "p"),
    ("zoom out to 1/4 of the capture", "t1500s\n0-------------------", "-", "Waveform", "0"),
    ("begin a search", "g/no such text", "\n", "searching", "\x1b\x1b"),
];

fn keys(criterion: &mut Criterion) {
    let (mut screen, feed) = Screen::new();
    decode(&capture(), feed);
    screen.draw();
    assert!(screen.shows("1 of 1,000,0"), "{}", screen.1.backend());
    let mut group = criterion.benchmark_group("viewer");
    group.sample_size(10).warm_up_time(Duration::from_millis(20)).measurement_time(Duration::from_millis(200));
    for (name, scene, key, shown, tidy) in KEYS {
        let mut once = || {
            screen.press(scene);
            let began = Instant::now();
            screen.press(key);
            let taken = began.elapsed();
            assert!(screen.shows(shown), "{name}:\n{}", screen.1.backend());
            screen.press(tidy);
            taken
        };
        group.bench_function(*name, |bencher| bencher.iter_custom(|times| (0..times).map(|_| once()).sum()));
    }
    group.bench_function("search all frames in vain", |bencher| {
        bencher.iter(|| {
            screen.press("g/no such text\n");
            while screen.0.is_searching() {
                screen.0.search_on();
            }
        });
    });
}

/// Criterion has no measure of memory. Linux tells the most that the process has held, this harness included.
fn memory(_: &mut Criterion) {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("viewer/peak memory: {}", peak.trim());
    }
}

criterion_group!(benches, first_paint, keys, memory);
criterion_main!(benches);
