//! `fx2` as the source of the reading commands.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use lcdscope_captures::synth::SAMPLES;
use lcdscope_decoder::bus::BusKind;
use serde_json::Value;

use crate::rig::{BINARY, Rig, host, noise, sample, sampled};

#[test]
fn live_decoding_of_every_board_equals_decoding_of_the_saved_file() {
    let Some(rig) = Rig::new(&[0]) else { return };
    for (name, waveform) in SAMPLES.iter().map(|sample| (sample.name, sample.waveform())) {
        let samples = sampled(&waveform);
        // Only names can show a parallel bus.
        let names: Vec<&str> = waveform.channels.iter().map(|channel| channel.name.as_str()).collect();
        let names = if name.ends_with("parallel") { format!("--names {}", names.join(",")) } else { String::new() };
        rig.write("samples.bin", &samples);
        let arguments =
            format!("decode fx2 --samplerate 1MHz --samples {} {names} --format jsonl --save out.sr", samples.len());
        let live = rig.run("", &arguments, 0, "found:");
        assert!(live.contains(r#""type":"command""#), "{name}");
        assert_eq!(live, rig.offline(BINARY, "decode out.sr --format jsonl"), "{name}");
        rig.holds("out.sr", &samples);
    }
}

#[test]
fn all_channels_are_saved_while_two_of_the_upper_ones_are_decoded() {
    let traffic = sample("lcd05-i2c");
    let pairs = noise(traffic.len(), 30).into_iter().zip(&traffic).map(|(low, high)| [low, high << 3]);
    let samples: Vec<u8> = pairs.flatten().collect();
    let Some(rig) = Rig::new(&samples) else { return };
    rig.write("traffic.bin", &traffic);
    let live = format!("--samples {} --names 11=C,12=D --bus i2c:scl=C:sda=D --save out.sr", traffic.len());
    let [live, file] = [
        rig.run("--id 1d50:608d", &format!("decode fx2 --samplerate 1MHz --format jsonl {live}"), 0, ""),
        rig.offline(BINARY, "decode traffic.bin --samplerate 1MHz --format jsonl --bus i2c:scl=0:sda=1"),
    ];
    assert!(live.contains("lcd05"));
    assert_eq!(live, file);
    rig.holds("out.sr", &samples);
}

#[test]
fn the_other_reading_commands_work_live() {
    let samples = sample("lcd2s-spi-mistakes");
    let Some(rig) = Rig::new(&samples) else { return };
    let source = format!("fx2 --samplerate 1MHz --samples {}", samples.len());
    assert!(rig.run("", &format!("check {source}"), 1, "2 errors").contains("missing-remember"));
    assert!(rig.run("", &format!("screen {source}"), 0, "").contains("Hello, world"));
    assert!(rig.run("", &format!("info {source}"), 0, "").contains("Saleae Logic or clone at USB port 1-1"));
    rig.run("", &format!("convert {source} -o out.sr"), 0, "");
    rig.holds("out.sr", &samples);
}

#[test]
fn the_last_command_shows_while_the_bus_is_quiet_and_ctrl_c_gives_the_verdict() {
    let Some(rig) = Rig::new(&sample("lcd2s-spi-mistakes")) else { return };
    for (command, last, status) in [("decode", "key c pressed", 0), ("check", "truncated-command", 1)] {
        let child = rig.command("", &format!("{command} fx2 --samplerate 1MHz --save out.vcd")).spawn().unwrap();
        rig.until(|| rig.text("out").contains(last));
        rig.signal("INT");
        rig.finish(child, status, "saved:");
        assert!(rig.offline(BINARY, "decode out.vcd").contains(last));
    }
}

/// A trigger without a tail ends the capture when its command comes out, so the length gives the delay in samples.
#[test]
fn a_command_comes_out_within_100_ms_of_its_end() {
    let Some(rig) = Rig::new(&[0]) else { return };
    for (board, bus) in [("lcd2s", BusKind::Spi), ("lcd05", BusKind::I2c), ("ims", BusKind::Uart)] {
        let text = if board == "lcd2s" { "write string" } else { "write text" };
        let mut host = host(board, bus);
        for _ in 0..4 {
            host.send("clear", &[]);
        }
        rig.write("samples.bin", sampled(&host.wait(3.0).send(text, b"last words").finish()));
        let source = format!("fx2 --samplerate 1MHz --board {board} --time 9s --post-trigger 0");
        let source = format!("{source} --trigger command:{}", text.replace(' ', "-"));
        let listing = rig.run("", &format!("decode {source} --format jsonl"), 0, "triggered");
        let last: Value = listing.lines().last().unwrap().parse().unwrap();
        let info = rig.run("", &format!("info {source}"), 0, "triggered");
        let samples: f64 = info.split(" samples").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        let delay = samples / 1e6 - last["end"].as_f64().unwrap();
        assert!((0.0..0.08).contains(&delay), "{board}: {delay} s");
    }
}

/// Far more output than a pipe holds.
fn chatter() -> Vec<u8> {
    let mut host = host("lcd2s", BusKind::Spi);
    host.send("write string", b"Hello, world");
    for _ in 0..2000 {
        host.send("backlight on", &[]);
    }
    sampled(&host.finish())
}

#[test]
fn output_that_nobody_reads_holds_up_neither_the_capture_nor_its_file() {
    let samples = chatter();
    let Some(rig) = Rig::new(&samples) else { return };
    let arguments = format!("decode fx2 --samplerate 1MHz --samples {} --format jsonl --save out.sr", samples.len());
    let mut child = rig.command("", &arguments).stdout(Stdio::piped()).spawn().unwrap();
    rig.until(|| rig.path("out.sr").exists());
    rig.holds("out.sr", &samples);
    assert!(child.try_wait().unwrap().is_none(), "the output was meant to be stuck");
    let mut live = String::new();
    child.stdout.take().unwrap().read_to_string(&mut live).unwrap();
    rig.finish(child, 0, "");
    assert_eq!(live.matches("backlight on").count(), 2000);
}

#[test]
fn a_reader_that_leaves_stops_the_analyzer_and_completes_the_file() {
    let samples = chatter();
    let Some(rig) = Rig::new(&samples) else { return };
    let mut command = rig.command("--at-end loop", "decode fx2 --samplerate 1MHz --format jsonl --save out.sr");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    rig.finish(child, 0, "saved:");
    let saved = rig.read_back("out.sr");
    assert!(saved.len() > 600_000 && saved.iter().zip(samples.iter().cycle()).all(|(a, b)| a == b));
}
