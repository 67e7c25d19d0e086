//! The decoder's stages, and the whole way from a file to records, on busy and on idle traffic.

// criterion_group makes a public function with no documentation.
#![allow(missing_docs)]

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lcdscope_captures::synth::{I2cLines, SAMPLES, SpiLines, Synth, UartLine, Waveform};
use lcdscope_captures::{Format, OpenOptions};
use lcdscope_decoder::bus::{SpiSettings, UartSettings};
use lcdscope_decoder::{Analyzer, Block, Edge, Layer, Options};

const TRANSFERS: usize = 2000;
const BLOCK_EDGES: usize = 8192;
const BUSES: [(&str, &str); 3] =
    [("i2c", "i2c:scl=SCL:sda=SDA"), ("spi", "spi:clk=CLK:mosi=MOSI:cs=CS"), ("uart", "uart:tx=TX:baudrate=115200")];
/// Seconds between transfers.
const PACES: [(&str, f64); 2] = [("busy", 0.0), ("idle", 0.02)];

type SendRow = Box<dyn Fn(&mut Synth, &[u8])>;

/// Rows of random text for an LCD2S, or on the UART for an IMS board, at 8 MS/s.
fn traffic(bus: &str, pause: f64) -> Waveform {
    let mut synth = Synth::new(8e6);
    let send: SendRow = match bus {
        "i2c" => {
            let lines = I2cLines::new(&mut synth, 400e3);
            Box::new(move |synth, text| lines.write(synth, 0x28, &[&[0x80], text].concat(), true))
        }
        "spi" => {
            let lines = SpiLines::new(&mut synth, 1e6, SpiSettings::default());
            Box::new(move |synth, text| lines.window(synth, &[&[0xF5, 0x80], text].concat(), &[]))
        }
        _ => {
            let line = UartLine::new(&mut synth, "TX", UartSettings::default());
            Box::new(move |synth, text| line.send(synth, &[&[0xFE, 0x14], text].concat()))
        }
    };
    let mut state = 1u32;
    let mut letter = |_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        b' ' + (state >> 24) as u8 % 95
    };
    for _ in 0..TRANSFERS {
        synth.wait(pause + 1e-5);
        send(&mut synth, &std::array::from_fn::<u8, 16, _>(&mut letter));
    }
    synth.finish()
}

/// A capture many times over.
fn repeated(mut wave: Waveform, times: u64) -> Waveform {
    let (once, length) = (wave.block.edges.split_off(1), wave.block.until);
    let copies =
        (0..times).flat_map(|copy| once.iter().map(move |edge| Edge { time: edge.time + copy * length, ..*edge }));
    wave.block.edges.extend(copies);
    wave.block.edges.dedup_by_key(|edge| edge.levels);
    wave.block.until *= times;
    wave
}

fn options(buses: &[String], boards: &[String], layer: Layer) -> Options {
    let mut options = Options::default();
    options.buses = buses.iter().map(|spec| spec.parse().unwrap()).collect();
    options.boards = boards.iter().map(|name| name.parse().unwrap()).collect();
    options.layer = layer;
    options
}

/// Decodes the blocks that `next` gives, and counts the records.
fn decode(
    mut analyzer: Analyzer,
    mut next: impl FnMut(&mut Analyzer, &mut Vec<lcdscope_decoder::Record>) -> bool,
) -> usize {
    let (mut records, mut count) = (Vec::new(), 0);
    while next(&mut analyzer, &mut records) {
        count += black_box(&mut records).drain(..).count();
    }
    analyzer.finish(&mut records);
    assert!(count + records.len() > 0);
    count + records.len()
}

fn bench_in_memory(criterion: &mut Criterion, group: &str, name: &str, wave: &Waveform, options: &Options) {
    let analyzer = || Analyzer::new(&wave.channels, wave.timebase, options).unwrap();
    let whole = wave.select(analyzer().selection());
    let block = |edges: &[Edge]| Block { edges: edges.to_vec(), until: edges[edges.len() - 1].time + 1 };
    let blocks: Vec<Block> = whole.edges.chunks(BLOCK_EDGES).map(block).collect();
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(whole.edges.len() as u64)).bench_function(name, |bencher| {
        bencher.iter(|| {
            let mut blocks = blocks.iter();
            decode(analyzer(), |analyzer, records| blocks.next().map(|block| analyzer.feed(block, records)).is_some())
        });
    });
}

/// The bus layer with the bus given, beside everything with nothing given. Throughput is in edges.
fn buses_and_detection(criterion: &mut Criterion) {
    for ((bus, spec), (pace, pause)) in BUSES.into_iter().flat_map(|bus| PACES.map(|pace| (bus, pace))) {
        let (wave, name) = (traffic(bus, pause), format!("{bus}-{pace}"));
        bench_in_memory(criterion, "bus", &name, &wave, &options(&[spec.into()], &[], Layer::Bus));
        let wave = wave.anonymous();
        bench_in_memory(criterion, "detect-bus", &name, &wave, &options(&[], &[], Layer::Bus));
        bench_in_memory(criterion, "detect-board", &name, &wave, &Options::default());
    }
}

/// Each board on each of its buses, with both given. Throughput is in edges.
fn boards(criterion: &mut Criterion) {
    for sample in SAMPLES.iter().filter(|sample| !sample.name.ends_with("mistakes")) {
        let wave = repeated(sample.waveform(), 400);
        let mut analyzer = Analyzer::new(&wave.channels, wave.timebase, &Options::default()).unwrap();
        analyzer.feed(&wave.block, &mut Vec::new());
        let buses: Vec<String> = analyzer.buses().iter().map(|bus| bus.spec.to_string()).collect();
        bench_in_memory(criterion, "board", sample.name, &wave, &options(&buses, &[sample.board.into()], Layer::Board));
    }
}

fn decode_file(path: &Path) -> usize {
    let capture = lcdscope_captures::open(path, &OpenOptions::default()).unwrap();
    let analyzer = Analyzer::new(&capture.info().channels, capture.info().timebase, &Options::default()).unwrap();
    let (mut source, mut block) = (capture.edges(analyzer.selection()), Block::default());
    decode(analyzer, |analyzer, records| {
        source.read(&mut block).unwrap().then(|| analyzer.feed(&block, records)).is_some()
    })
}

/// From an `.sr` file to commands, with nothing given. Throughput is in samples.
fn whole_pipeline(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = criterion.benchmark_group("pipeline");
    for ((bus, _), (pace, pause)) in BUSES.into_iter().flat_map(|bus| PACES.map(|pace| (bus, pace))) {
        let (wave, path) = (traffic(bus, pause), folder.path().join("capture.sr"));
        wave.save(&path, Format::Sigrok).unwrap();
        group.throughput(Throughput::Elements(wave.block.until));
        group.bench_function(format!("{bus}-{pace}"), |bencher| bencher.iter(|| decode_file(&path)));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = buses_and_detection, boards, whole_pipeline
}
criterion_main!(benches);
