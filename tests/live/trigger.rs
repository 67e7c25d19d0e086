//! `--trigger` keeps exactly the samples around its event.

use lcdscope_decoder::bus::BusKind;
use serde_json::Value;

use crate::rig::{BINARY, Rig, host, noise, sampled};

/// Noise on all channels but the top one, which is high in this range.
fn pulse(high: std::ops::Range<usize>) -> Vec<u8> {
    let level = |(index, sample): (usize, u8)| sample & 0x7F | u8::from(high.contains(&index)) << 7;
    noise(512 * 800, 20).into_iter().enumerate().map(level).collect()
}

#[test]
fn an_edge_is_found_wherever_it_falls() {
    // 10,240 samples are a transfer at this rate.
    let samples = pulse(102_400..300_007);
    let Some(rig) = Rig::new(&samples) else { return };
    let cases = [
        ("rising:7 --pre-trigger 25ms --post-trigger 40ms", 77_400..142_400),
        ("falling:irq --pre-trigger 25ms --post-trigger 40ms", 275_007..340_007),
        ("edge:D7 --pre-trigger 1s --post-trigger 1ms", 0..103_400),
        ("falling:7 --trigger rising:7 --pre-trigger 0 --post-trigger 0", 102_400..102_401),
    ];
    for (trigger, window) in cases {
        rig.run(
            "",
            &format!("capture --samplerate 1MHz --names 7=IRQ -o out.sr --trigger {trigger}"),
            0,
            "edge on IRQ",
        );
        rig.holds("out.sr", &samples[window]);
    }
}

#[test]
fn a_command_or_a_finding_is_kept_with_its_past_long_after_the_start() {
    let mut host = host("lcd2s", BusKind::I2c);
    for _ in 0..30 {
        host.send("write string", b"all is well").wait(0.4);
    }
    host.send("backlight off", &[]).wait(0.1).send("configure keypad", &[3]).wait(0.1);
    let samples = sampled(&host.send("clear", &[]).wait(0.3).finish());
    let Some(rig) = Rig::new(&samples) else { return };
    let listing = rig.offline(BINARY, "decode samples.bin --samplerate 1MHz --format jsonl");
    let events =
        [("command:backlight-off", "backlight off"), ("finding", "finding"), ("finding:missing-remember", "finding")];
    for (trigger, words) in events {
        let record: Value = listing.lines().find(|line| line.contains(words)).unwrap().parse().unwrap();
        let at = (record["t"].as_f64().unwrap() * 1e6).round() as usize;
        let arguments = format!("capture --samplerate 1MHz -o out.sr --trigger {trigger} --post-trigger 250ms");
        rig.run("", &arguments, 0, "(1000.000 ms in the file)");
        rig.holds("out.sr", &samples[at - 1_000_000..at + 250_000]);
    }
    let arguments = "check fx2 --samplerate 1MHz --trigger finding:error --pre-trigger 0.6s --save out.vcd";
    assert!(rig.run("", arguments, 1, "triggered").contains("missing-remember"));
    assert!(rig.offline(BINARY, "decode out.vcd").contains(" 600.000 ms  lcd2s    configure keypad"));
}

#[test]
fn a_trigger_that_does_not_fire_leaves_the_old_file() {
    let Some(rig) = Rig::new(&pulse(0..usize::MAX)) else { return };
    rig.write("out.sr", "old");
    for trigger in ["rising:7", "command"] {
        rig.run("", &format!("capture --time 10ms -o out.sr --trigger {trigger}"), 2, "did not fire in 10 ms");
    }
    rig.run("", "decode fx2 --time 10ms --save out.sr --trigger edge:7", 0, "nothing was saved");
    assert_eq!(rig.text("out.sr"), "old");
}

#[test]
fn a_failure_keeps_what_there_is_of_the_window() {
    let samples = pulse(400_000..usize::MAX);
    let Some(rig) = Rig::new(&samples) else { return };
    let capture = "capture --samplerate 1MHz -o out.sr --pre-trigger 50ms";
    rig.run("--at-end unplug", &format!("{capture} --trigger rising:7"), 2, "unplugged");
    rig.holds("out.sr", &samples[350_000..]);
    rig.run("--at-end overrun", &format!("{capture} --trigger falling:7"), 2, "overrun");
    rig.holds("out.sr", &samples[samples.len() - 50_000..]);
    rig.run("--at-end unplug", &format!("{capture} --trigger rising:7 --post-trigger 9ms"), 0, "saved");
    rig.holds("out.sr", &samples[350_000..409_000]);
}
